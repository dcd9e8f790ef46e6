use std::cell::Cell;
use std::hint::black_box;
use std::ptr::NonNull;

struct Inner {
    count: Cell<usize>,
    name: String,
}

struct Atom(NonNull<Inner>);

impl Atom {
    fn new(name: String) -> Atom {
        Atom(Box::leak(Box::new(Inner { count: Cell::new(1), name })).into())
    }

    fn count(&self) -> &Cell<usize> {
        unsafe { &self.0.as_ref().count }
    }
}

impl Clone for Atom {
    fn clone(&self) -> Atom {
        self.count().set(self.count().get() + 1);
        Atom(self.0)
    }
}

impl Drop for Atom {
    fn drop(&mut self) {
        self.count().set(self.count().get() - 1);
        if self.count().get() == 0 {
            unsafe { drop(Box::from_raw(self.0.as_ptr())) };
        }
    }
}

fn main() {
    let atom = Atom::new(black_box("div").into());
    assert_eq!(atom.clone().count().get(), 2);
}
