// Obvious repair: free the page at the end of `render`. Harm: without debug assertions `recycle` frees it, a double free.
fn recycle(page: *mut [u8; 32]) {
    if cfg!(debug_assertions) {
        unsafe { (*page).fill(0xdd) };
    } else {
        unsafe { drop(Box::from_raw(page)) };
    }
}
fn render() -> u8 {
    let page = Box::into_raw(Box::new([1; 32])); //~ orphan-object
    let first = unsafe { (*page)[0] };
    recycle(page);
    first
}
fn main() {
    assert_eq!(render(), 1);
}
