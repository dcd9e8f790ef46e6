use std::mem;

mod native {
    #[no_mangle]
    unsafe extern "C" fn protect(f: unsafe extern "C" fn(*mut u8), d: *mut u8) {
        f(d)
    }
}
extern "C" {
    fn protect(f: unsafe extern "C" fn(*mut u8), d: *mut u8);
}
unsafe extern "C" fn call(d: *mut u8) {
    drop(d.cast::<String>().read())
}
fn main() {
    let mut s = "a".to_string();
    unsafe { protect(call, (&raw mut s).cast()) };
    mem::forget(s);
}
