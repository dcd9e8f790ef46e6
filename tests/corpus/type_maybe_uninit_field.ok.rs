use std::hint::black_box;
use std::mem::MaybeUninit;

struct Deferred<T> {
    value: MaybeUninit<T>,
    ready: bool,
}

impl<T> Deferred<T> {
    fn fulfil(&mut self, value: T) {
        if !self.ready {
            self.value.write(value);
            self.ready = true;
        }
    }

    fn get(&self) -> Option<&T> {
        self.ready.then(|| unsafe { self.value.assume_init_ref() })
    }
}

impl<T> Drop for Deferred<T> {
    fn drop(&mut self) {
        if self.ready {
            unsafe { self.value.assume_init_drop() };
        }
    }
}

fn main() {
    let mut reply = Deferred { value: MaybeUninit::uninit(), ready: false };
    reply.fulfil(black_box("pong").to_string());
    assert!(reply.get().is_some());
}
