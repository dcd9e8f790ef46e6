use std::hint::black_box;

fn larger(left: u32, right: u32) -> Box<u32> {
    let first = Box::into_raw(Box::new(left));
    let second = Box::into_raw(Box::new(right));
    let (winner, loser) = if left > right { (first, second) } else { (second, first) };
    unsafe { drop(Box::from_raw(loser)) };
    unsafe { Box::from_raw(winner) }
}

fn main() {
    assert_eq!(*larger(black_box(1), 2), 2);
    assert_eq!(*larger(black_box(3), 2), 3);
}
