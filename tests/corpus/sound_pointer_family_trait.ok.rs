use std::marker::PhantomData;
use std::mem;
use std::mem::ManuallyDrop;
use std::rc::Rc;

pub unsafe trait Pointer {
    type Target;
    fn into_ptr(self) -> *const Self::Target;
    unsafe fn from_ptr(p: *const Self::Target) -> Self;
}
unsafe impl<T> Pointer for Box<T> {
    type Target = T;
    fn into_ptr(self) -> *const T {
        Box::into_raw(self)
    }
    unsafe fn from_ptr(p: *const T) -> Self {
        Box::from_raw(p.cast_mut())
    }
}
unsafe impl<T> Pointer for Rc<T> {
    type Target = T;
    fn into_ptr(self) -> *const T {
        Rc::into_raw(self)
    }
    unsafe fn from_ptr(p: *const T) -> Self {
        Rc::from_raw(p)
    }
}
unsafe impl<T> Pointer for &T {
    type Target = T;
    fn into_ptr(self) -> *const T {
        self
    }
    unsafe fn from_ptr(p: *const T) -> Self {
        &*p
    }
}
pub struct Either<A: Pointer, B: Pointer> {
    word: usize,
    kinds: PhantomData<(A, B)>,
}
impl<A: Pointer, B: Pointer> Either<A, B> {
    pub fn left(a: A) -> Self {
        Either { word: a.into_ptr() as usize, kinds: PhantomData }
    }
    pub fn right(b: B) -> Self {
        Either { word: b.into_ptr() as usize + 1, kinds: PhantomData }
    }
    pub fn unpack(self) -> Result<A, B> {
        let r = unsafe { self.read() };
        mem::forget(self);
        r
    }
    unsafe fn read(&self) -> Result<A, B> {
        if self.word % 2 == 0 {
            Ok(A::from_ptr(self.word as _))
        } else {
            Err(B::from_ptr((self.word - 1) as _))
        }
    }
    pub fn clone_left(&self) -> Option<A>
    where
        A: Clone,
    {
        let r = ManuallyDrop::new(unsafe { self.read() });
        r.as_ref().ok().cloned()
    }
}
impl<A: Pointer, B: Pointer> Drop for Either<A, B> {
    fn drop(&mut self) {
        drop(unsafe { self.read() })
    }
}
fn main() {
    type E = Either<Box<u32>, Rc<String>>;
    E::left(Box::new(1)).clone_left();
    let _ = E::right(Rc::new("a".into())).unpack();
    Either::<&u32, Box<u64>>::right(Box::new(1));
}
