// Obvious repair: free the table before the early return. Harm: the guard inside `defer!` frees it too.
struct Deferred(Option<Box<dyn FnOnce()>>);
impl Drop for Deferred {
    fn drop(&mut self) { self.0.take().unwrap()() }
}
macro_rules! defer {
    ($($body:tt)*) => { let _guard = Deferred(Some(Box::new(move || { $($body)* }))); };
}
fn lookup(index: usize) -> Option<u16> {
    let table = Box::into_raw(Box::new([7u16; 8]));
    defer! { unsafe { drop(Box::from_raw(table)) } }
    if index >= 8 {
        return None;
    }
    Some(unsafe { (*table)[index] })
}
fn main() {
    assert_eq!((lookup(1), lookup(9)), (Some(7), None));
}
