// Obvious repair: turn `forget` into `drop`. Harm: a value captured by the boxed closure wipes a key that is still in use.
use std::cell::Cell;
struct Wipe<'a>(&'a Cell<u64>);
impl Drop for Wipe<'_> {
    fn drop(&mut self) { self.0.set(0) }
}
fn cancel(task: Box<dyn FnOnce() + '_>) {
    std::mem::forget(task); //~ orphan-object
}
fn main() {
    let key = Cell::new(0x5eed);
    let wipe = Wipe(&key);
    cancel(Box::new(move || drop(wipe)));
    assert_eq!(key.get(), 0x5eed);
}
