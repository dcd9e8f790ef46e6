use std::mem::MaybeUninit;
use std::ptr;

pub struct Deferred {
    call: unsafe fn(*mut u8),
    data: MaybeUninit<usize>,
}
unsafe fn boxed<F>(p: *mut u8) {
    drop(p.cast::<Box<F>>().read())
}
impl Deferred {
    pub fn new<F>(f: F) -> Self {
        let mut data = MaybeUninit::<usize>::uninit();
        unsafe { ptr::write(data.as_mut_ptr().cast::<Box<F>>(), Box::new(f)) };
        Deferred { call: boxed::<F>, data }
    }
}
impl Drop for Deferred {
    fn drop(&mut self) {
        unsafe { (self.call)(self.data.as_mut_ptr().cast()) }
    }
}
fn main() {
    Deferred::new(1);
}
