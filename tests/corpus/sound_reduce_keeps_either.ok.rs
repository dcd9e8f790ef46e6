pub fn least(n: u32) -> Option<Box<u32>> {
    (0..n)
        .map(|i| Box::into_raw(Box::new(i)))
        .reduce(|a, b| unsafe {
            if *a < *b {
                drop(Box::from_raw(b));
                a
            } else {
                drop(Box::from_raw(a));
                b
            }
        })
        .map(|p| unsafe { Box::from_raw(p) })
}
fn main() {
    least(3);
}
