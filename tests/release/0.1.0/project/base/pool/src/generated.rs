pub fn table(size: usize) -> usize {
    let raw = Box::into_raw(Box::new(size));
    unsafe { *raw }
}
