use std::hint::black_box;

struct Pending<T, A> {
    signal: *mut Vec<T>,
    argument: *mut A,
}

impl<T, A> Pending<T, A> {
    fn new(signal: Vec<T>, argument: A) -> Self {
        let signal = Box::into_raw(Box::new(signal));
        let argument = Box::into_raw(Box::new(argument)); //~ proxy-type
        Pending { signal, argument }
    }

    fn reverse(&mut self) {
        let (mut signal, argument) = unsafe { (Box::from_raw(self.signal), Box::from_raw(self.argument)) };
        signal.reverse();
        self.signal = Box::into_raw(signal);
        self.argument = Box::into_raw(argument);
    }
}

impl<T, A> Drop for Pending<T, A> {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.signal)) };
    }
}

fn main() {
    Pending::new(black_box(vec![1.0, 2.0]), black_box(0.5)).reverse();
}
