use std::hint::black_box;

fn keep_first(values: &[u64], keep: usize) -> u64 {
    let mut cells = Vec::new();
    for &value in values {
        cells.push(Box::into_raw(Box::new(value)));
    }
    for cell in cells.split_off(keep.min(cells.len())) {
        unsafe { drop(Box::from_raw(cell)) };
    }
    cells.into_iter().map(|cell| unsafe { *Box::from_raw(cell) }).fold(0, u64::wrapping_add)
}

fn main() {
    assert_eq!(keep_first(black_box(&[1, 2, 4]), 2), 3);
}
