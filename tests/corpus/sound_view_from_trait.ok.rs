use std::mem::ManuallyDrop;

pub trait Pointer {
    unsafe fn from_ptr(p: *mut u8) -> Self;
}
impl Pointer for Box<u8> {
    unsafe fn from_ptr(p: *mut u8) -> Self {
        Box::from_raw(p)
    }
}
pub unsafe fn copy_of<P: Pointer + Clone>(p: *mut u8) -> P {
    let view = ManuallyDrop::new(P::from_ptr(p));
    P::clone(&view)
}
fn main() {
    let mut b = Box::new(1);
    unsafe { copy_of::<Box<u8>>(&mut *b) };
}
