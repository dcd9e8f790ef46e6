pub fn pack(b: Box<u32>) -> f64 {
    Box::into_raw(b) as usize as f64
}
fn main() {
    drop(unsafe { Box::from_raw(pack(Box::new(1)) as usize as *mut u32) });
}
