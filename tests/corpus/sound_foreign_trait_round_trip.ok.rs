use std::ffi::c_void;
use std::hint::black_box;
use std::marker::PhantomData;
use std::sync::Arc;

trait Foreign: Sized {
    fn into_foreign(self) -> *const c_void;
    unsafe fn from_foreign(raw: *const c_void) -> Self;
}

impl<T> Foreign for Box<T> {
    fn into_foreign(self) -> *const c_void {
        Box::into_raw(self) as _
    }

    unsafe fn from_foreign(raw: *const c_void) -> Self {
        Box::from_raw(raw as _)
    }
}

impl<T> Foreign for Arc<T> {
    fn into_foreign(self) -> *const c_void {
        Arc::into_raw(self).cast()
    }

    unsafe fn from_foreign(raw: *const c_void) -> Self {
        Arc::from_raw(raw.cast())
    }
}

struct Registration<F: Foreign> {
    data: *const c_void,
    kind: PhantomData<F>,
}

impl<F: Foreign> Registration<F> {
    fn new(data: F) -> Self {
        Registration { data: data.into_foreign(), kind: PhantomData }
    }
}

impl<F: Foreign> Drop for Registration<F> {
    fn drop(&mut self) {
        drop(unsafe { F::from_foreign(self.data) });
    }
}

fn main() {
    drop((Registration::new(Box::new(black_box(1))), Registration::new(Arc::new(black_box(2)))));
}
