use std::hint::black_box;
use std::marker::PhantomData;
use std::mem;

struct Closed;

struct Open;

struct Port<State> {
    settings: *mut String,
    state: PhantomData<State>,
}

impl Port<Closed> {
    fn new(name: String) -> Self {
        Port { settings: Box::into_raw(Box::new(name)), state: PhantomData }
    }

    fn open(self) -> Port<Open> {
        let settings = self.settings;
        mem::forget(self);
        Port { settings, state: PhantomData }
    }
}

impl<State> Drop for Port<State> {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.settings)) };
    }
}

fn main() {
    drop(Port::new(black_box("tty0").into()).open());
}
