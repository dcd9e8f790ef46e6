use std::hint::black_box;

unsafe fn commit(entry: *mut i64) -> bool {
    *Box::from_raw(entry) != 0
}

fn record(amount: i64, enabled: bool) -> bool {
    let entry = Box::into_raw(Box::new(amount));
    (unsafe { commit(entry) }) && enabled
}

fn main() {
    assert!(record(1, black_box(true)));
    assert!(!record(1, black_box(false)));
}
