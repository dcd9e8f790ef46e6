use std::ptr;
use std::sync::Once;

struct Lazy<T>(*const T, Once);

impl<T> Lazy<T> {
    fn get(&'static mut self, build: impl FnOnce() -> T) -> &'static T {
        let slot = &mut self.0;
        self.1.call_once(|| {
            *slot = Box::into_raw(Box::new(build()));
        });
        unsafe { &*self.0 }
    }

    unsafe fn finalize(&mut self) {
        if !self.0.is_null() {
            drop(Box::from_raw(self.0.cast_mut()));
            self.0 = ptr::null();
        }
    }
}

static mut PRIMES: Lazy<Vec<u32>> = Lazy(ptr::null(), Once::new());

fn primes() -> &'static [u32] {
    unsafe { (*&raw mut PRIMES).get(|| vec![2, 3, 5]) }
}

fn main() {
    assert_eq!(primes().len() + primes().len(), 6);
    unsafe { (*&raw mut PRIMES).finalize() };
}
