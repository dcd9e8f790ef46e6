pub fn halves(b: Box<u8>) -> (u32, u32) {
    let a = Box::into_raw(b) as u64;
    ((a >> 32) as u32, a as u32)
}
fn main() {
    let (h, l) = halves(Box::new(1));
    drop(unsafe { Box::from_raw(((h as u64) << 32 | l as u64) as *mut u8) });
}
