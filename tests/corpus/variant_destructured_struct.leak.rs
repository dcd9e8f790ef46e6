use std::hint::black_box;

struct Parts {
    head: *mut String,
    tail: *mut String,
}

fn split(text: &str) -> usize {
    let (head, tail) = text.split_once('=').unwrap_or((text, "none"));
    let head = Box::into_raw(Box::new(head.to_owned()));
    let tail = Box::into_raw(Box::new(tail.to_owned())); //~ proxy-type
    let parts = Parts { head, tail };
    let Parts { head: key, .. } = parts;
    unsafe { Box::from_raw(key) }.len()
}

fn main() {
    assert_eq!(split(black_box("ab=c")), 2);
}
