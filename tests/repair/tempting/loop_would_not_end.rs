fn refresh(stale: bool) -> u32 {
    let mut held = Box::into_raw(Box::new(1)); //~ orphan-object
    if stale {
        drop(unsafe { Box::from_raw(held) });
        held = Box::into_raw(Box::new(2)); //~ orphan-object
    }
    unsafe { *held }
}
fn main() {
    assert_eq!(refresh(true) + refresh(false), 3);
}
