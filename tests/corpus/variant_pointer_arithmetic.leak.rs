use std::hint::black_box;

fn tail_sum(values: [u16; 4]) -> u16 {
    let start = Box::into_raw(Box::new(values)).cast::<u16>(); //~ orphan-object
    let middle = unsafe { start.add(2) };
    let sum = unsafe { middle.read().wrapping_add(middle.offset(1).read()) };
    sum
}

fn main() {
    assert_eq!(tail_sum(black_box([1, 2, 3, 4])), 7);
}
