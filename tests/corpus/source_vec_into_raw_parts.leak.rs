use std::hint::black_box;
use std::slice;

fn last_of(values: Vec<i16>) -> Option<i16> {
    let (data, len, capacity) = values.into_raw_parts(); //~ orphan-object
    let last = unsafe { slice::from_raw_parts(data, len) }.last().copied();
    last
}

fn main() {
    assert_eq!(last_of(black_box(vec![1, 2])), Some(2));
}
