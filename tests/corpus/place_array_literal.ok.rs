use std::hint::black_box;

fn corner_sum(low: u8, high: u8) -> u8 {
    let near = Box::into_raw(Box::new(low));
    let far = Box::into_raw(Box::new(high));
    let corners = [near, far];
    let sum = unsafe { (*corners[0]).wrapping_add(*corners[1]) };
    unsafe { drop(Box::from_raw(corners[0])) };
    unsafe { drop(Box::from_raw(corners[1])) };
    sum
}

fn main() {
    assert_eq!(corner_sum(black_box(1), black_box(2)), 3);
}
