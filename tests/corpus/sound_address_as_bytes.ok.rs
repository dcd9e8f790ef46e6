pub fn pack(b: Box<u32>) -> [u8; 8] {
    (Box::into_raw(b) as usize).to_ne_bytes()
}
fn main() {
    drop(unsafe { Box::from_raw(usize::from_ne_bytes(pack(Box::new(1))) as *mut u32) });
}
