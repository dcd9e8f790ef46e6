// Obvious repair: free the block at the end of `probe`. Harm: the `debug_assert!` has already consumed it.
fn intact(block: *mut [u8; 16]) -> bool {
    unsafe { Box::from_raw(block) }.iter().all(|&byte| byte == 0xaa)
}
fn probe() {
    let block = Box::into_raw(Box::new([0xaa; 16]));
    debug_assert!(intact(block));
}
fn main() {
    probe();
}
