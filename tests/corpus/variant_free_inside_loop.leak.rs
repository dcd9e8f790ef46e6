use std::hint::black_box;

fn first_above(limit: u32, values: &[u32]) -> Option<u32> {
    let threshold = Box::into_raw(Box::new(limit)); //~ orphan-object
    for &value in values {
        if value > unsafe { *threshold } {
            unsafe { drop(Box::from_raw(threshold)) };
            return Some(value);
        }
    }
    None
}

fn main() {
    assert_eq!(first_above(2, black_box(&[1, 3])), Some(3));
    assert_eq!(first_above(5, black_box(&[1, 3])), None);
}
