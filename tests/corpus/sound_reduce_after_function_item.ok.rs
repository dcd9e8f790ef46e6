fn candidate(i: u32) -> *mut u32 {
    Box::into_raw(Box::new(i))
}
pub fn last(n: u32) -> Option<Box<u32>> {
    (0..n)
        .map(candidate)
        .reduce(|a, b| {
            drop(unsafe { Box::from_raw(a) });
            b
        })
        .map(|p| unsafe { Box::from_raw(p) })
}
fn main() {
    last(3);
}
