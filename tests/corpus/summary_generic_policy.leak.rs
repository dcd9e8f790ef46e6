use std::hint::black_box;

trait Policy {
    unsafe fn finish(text: *mut String) -> usize;
}

struct Keep;

struct Discard;

impl Policy for Keep {
    unsafe fn finish(text: *mut String) -> usize {
        (&*text).len()
    }
}

impl Policy for Discard {
    unsafe fn finish(text: *mut String) -> usize {
        Box::from_raw(text).len()
    }
}

unsafe fn apply<P: Policy>(text: *mut String) -> usize {
    P::finish(text)
}

fn measure(text: String) -> usize {
    let text = Box::into_raw(Box::new(text)); //~ orphan-object
    unsafe { apply::<Keep>(text) }
}

fn main() {
    assert_eq!(measure(black_box("four").into()), 4);
}
