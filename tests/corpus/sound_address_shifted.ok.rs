pub fn pack(b: Box<u32>) -> u64 {
    (Box::into_raw(b) as u64) << 8
}
fn main() {
    drop(unsafe { Box::from_raw((pack(Box::new(1)) >> 8) as *mut u32) });
}
