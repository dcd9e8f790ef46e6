use std::hint::black_box;

fn upgrade(level: u32, promote: bool) -> u32 {
    let mut plan = Box::into_raw(Box::new(level)); //~ orphan-object
    if promote {
        plan = Box::into_raw(Box::new(level << 1));
    }
    unsafe { *Box::from_raw(plan) }
}

fn main() {
    assert_eq!(upgrade(2, black_box(false)), 2);
    assert_eq!(upgrade(2, black_box(true)), 4);
}
