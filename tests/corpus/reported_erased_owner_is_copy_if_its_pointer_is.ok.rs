use std::marker::PhantomData;
use std::mem::ManuallyDrop;

pub trait Thin {
    fn erase(self) -> *mut ();
    unsafe fn restore(raw: *mut ()) -> Self;
}

impl<T> Thin for Box<T> {
    fn erase(self) -> *mut () {
        Box::into_raw(self).cast()
    }
    unsafe fn restore(raw: *mut ()) -> Self {
        Box::from_raw(raw.cast())
    }
}

pub struct Erased<P: Thin> {
    raw: *mut (),
    marker: PhantomData<P>,
}

impl<P: Thin> Erased<P> {
    pub fn new(owner: P) -> Self {
        Erased { raw: owner.erase(), marker: PhantomData }
    }

    pub fn with<R>(&self, restore: &dyn Fn(*mut ()) -> P, look: impl FnOnce(&P) -> R) -> R {
        look(&ManuallyDrop::new(restore(self.raw)))
    }
}

impl<P: Thin> Drop for Erased<P> {
    fn drop(&mut self) {
        drop(unsafe { P::restore(self.raw) });
    }
}

fn main() {
    for n in 0..3 {
        let erased = Erased::new(Box::new(n));
        assert_eq!(erased.with(&|raw| unsafe { Thin::restore(raw) }, |owner| **owner), n);
    }
}
