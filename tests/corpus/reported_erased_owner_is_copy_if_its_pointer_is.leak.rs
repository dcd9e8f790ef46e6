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
        Erased { raw: owner.erase(), marker: PhantomData } //~ proxy-type
    }

    pub fn with<R>(&self, restore: &dyn Fn(*mut ()) -> P, look: impl FnOnce(&P) -> R) -> R {
        look(&ManuallyDrop::new(restore(self.raw)))
    }
}

impl<P: Thin + Copy> Copy for Erased<P> {}

impl<P: Thin + Copy> Clone for Erased<P> {
    fn clone(&self) -> Self {
        *self
    }
}

fn main() {
    for n in 0..3 {
        let erased = Erased::new(Box::new(n));
        assert_eq!(erased.with(&|raw| unsafe { Thin::restore(raw) }, |owner| **owner), n);
    }
}
