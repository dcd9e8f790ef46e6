use std::hint::black_box;

fn is_marked(value: u64, marked: bool) -> bool {
    let word = Box::into_raw(Box::new(value)) as usize | usize::from(marked);
    let marked = word & 1 == 1;
    unsafe { drop(Box::from_raw((word & !1) as *mut u64)) };
    marked
}

fn main() {
    assert!(is_marked(1, black_box(true)));
    assert!(!is_marked(1, black_box(false)));
}
