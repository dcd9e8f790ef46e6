use std::hint::black_box;

fn warm_up(size: usize) -> usize {
    let pages = vec![1u8; size].into_boxed_slice();
    let touched = pages.len();
    touched
}

fn main() {
    assert_eq!(warm_up(black_box(64)), 64);
}
