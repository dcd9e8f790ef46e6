use std::mem;
use std::mem::ManuallyDrop;
use std::mem::MaybeUninit;

mod native {
    #[no_mangle]
    unsafe extern "C" fn vm_protect(f: unsafe extern "C" fn(*mut u8), d: *mut u8) -> i32 {
        f(d);
        0
    }
}
extern "C" {
    fn vm_protect(f: unsafe extern "C" fn(*mut u8), d: *mut u8) -> i32;
}
union Exchange<F, R> {
    f: ManuallyDrop<F>,
    r: ManuallyDrop<R>,
}
pub fn protect<F: FnOnce() -> R, R>(f: F) -> R {
    unsafe extern "C" fn call<F: FnOnce() -> R, R>(d: *mut u8) {
        let d = &mut *d.cast::<Exchange<F, R>>();
        d.r = ManuallyDrop::new(ManuallyDrop::take(&mut d.f)());
    }
    let mut d = Exchange::<F, R> { f: ManuallyDrop::new(f) };
    unsafe {
        vm_protect(call::<F, R>, (&raw mut d).cast());
        ManuallyDrop::into_inner(d.r)
    }
}
pub fn protect_split<F: FnOnce() -> R, R>(f: F) -> R {
    unsafe extern "C" fn call<F: FnOnce() -> R, R>(d: *mut u8) {
        let (f, r) = &mut *d.cast::<(*const F, MaybeUninit<R>)>();
        r.write(f.read()());
    }
    let mut d = (&f as *const F, MaybeUninit::<R>::uninit());
    unsafe {
        vm_protect(call::<F, R>, (&raw mut d).cast());
        mem::forget(f);
        d.1.assume_init()
    }
}
fn main() {
    let s = "a".to_string();
    let s = protect(move || s + "b");
    protect_split(move || s + "c");
}
