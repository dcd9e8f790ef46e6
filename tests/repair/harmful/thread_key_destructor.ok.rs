// Obvious repair: free the buffer at the end of `attach`. Harm: the key's destructor frees it again at thread exit.
use std::ffi::c_void;
extern "C" {
    fn pthread_key_create(key: *mut u32, destroy: unsafe extern "C" fn(*mut c_void)) -> i32;
    fn pthread_setspecific(key: u32, value: *const c_void) -> i32;
}
unsafe extern "C" fn destroy(value: *mut c_void) {
    drop(Box::from_raw(value.cast::<[u8; 64]>()));
}
fn attach(key: u32) {
    let buffer = Box::into_raw(Box::new([0u8; 64]));
    unsafe { pthread_setspecific(key, buffer as *const c_void) };
}
fn main() {
    let mut key = 0;
    assert_eq!(unsafe { pthread_key_create(&mut key, destroy) }, 0);
    std::thread::spawn(move || attach(key)).join().unwrap();
}
