pub fn pack(b: Box<u32>) -> String {
    format!("{}", Box::into_raw(b) as usize)
}
fn main() {
    drop(unsafe { Box::from_raw(pack(Box::new(1)).parse::<usize>().unwrap() as *mut u32) });
}
