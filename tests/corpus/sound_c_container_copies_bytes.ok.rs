use std::ffi::c_void;
use std::marker::PhantomData;
use std::mem;
use std::mem::MaybeUninit;
use std::ptr;

mod native {
    use super::*;
    static mut CELL: [u64; 8] = [0; 8];
    #[no_mangle]
    unsafe extern "C" fn queue_send(p: *const c_void, n: usize) -> bool {
        ptr::copy(p.cast::<u8>(), (&raw mut CELL).cast(), n);
        true
    }
    #[no_mangle]
    unsafe extern "C" fn queue_receive(p: *mut c_void, n: usize) -> bool {
        ptr::copy((&raw const CELL).cast::<u8>(), p.cast(), n);
        true
    }
}
extern "C" {
    fn queue_send(p: *const c_void, n: usize) -> bool;
    fn queue_receive(p: *mut c_void, n: usize) -> bool;
}
pub struct Queue<T>(PhantomData<T>);
impl<T> Queue<T> {
    pub fn send(&self, v: T) -> Result<(), T> {
        if unsafe { queue_send(ptr::from_ref(&v).cast(), mem::size_of::<T>()) } {
            mem::forget(v);
            Ok(())
        } else {
            Err(v)
        }
    }
    pub fn receive(&self) -> Option<T> {
        let mut v = MaybeUninit::<T>::uninit();
        unsafe { queue_receive(v.as_mut_ptr().cast(), mem::size_of::<T>()).then(|| v.assume_init()) }
    }
}
fn main() {
    let q = Queue(PhantomData);
    let _ = q.send("a".to_string());
    q.receive();
}
