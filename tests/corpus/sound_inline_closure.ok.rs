use std::mem;
use std::mem::MaybeUninit;
use std::ptr;

type Space = [usize; 3];
pub struct Deferred {
    call: unsafe fn(*mut u8),
    data: MaybeUninit<Space>,
}
impl Deferred {
    pub fn new<F: FnOnce()>(f: F) -> Self {
        unsafe fn inline<F: FnOnce()>(p: *mut u8) {
            p.cast::<F>().read()()
        }
        unsafe fn boxed<F: FnOnce()>(p: *mut u8) {
            p.cast::<Box<F>>().read()()
        }
        let mut data = MaybeUninit::<Space>::uninit();
        unsafe {
            if mem::size_of::<F>() <= mem::size_of::<Space>() && mem::align_of::<F>() <= mem::align_of::<Space>() {
                ptr::write(data.as_mut_ptr().cast::<F>(), f);
                Deferred { call: inline::<F>, data }
            } else {
                ptr::write(data.as_mut_ptr().cast::<Box<F>>(), Box::new(f));
                Deferred { call: boxed::<F>, data }
            }
        }
    }
}
impl Drop for Deferred {
    fn drop(&mut self) {
        unsafe { (self.call)(self.data.as_mut_ptr().cast()) }
    }
}
pub fn retire<T>(bag: &mut Vec<Deferred>, value: Box<T>) {
    let raw = Box::into_raw(value);
    bag.push(Deferred::new(move || drop(unsafe { Box::from_raw(raw) })));
}
fn main() {
    let mut bag = Vec::new();
    retire(&mut bag, Box::new(1));
    let big = (vec![1], vec![2]);
    bag.push(Deferred::new(move || drop(big)));
}
