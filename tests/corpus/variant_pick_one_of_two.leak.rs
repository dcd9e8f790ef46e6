use std::hint::black_box;

fn larger(left: u32, right: u32) -> Box<u32> {
    let first = Box::into_raw(Box::new(left)); //~ orphan-object
    let second = Box::into_raw(Box::new(right)); //~ orphan-object
    let winner = if left > right { first } else { second };
    unsafe { Box::from_raw(winner) }
}

fn main() {
    assert_eq!(*larger(black_box(1), 2), 2);
    assert_eq!(*larger(black_box(3), 2), 3);
}
