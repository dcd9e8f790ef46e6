use std::panic;

pub fn sorted<T, K: Ord>(items: Box<[T]>, key: impl FnMut(&T) -> K) -> Box<[T]> {
    let raw = Box::into_raw(items); //~ panic-path
    unsafe {
        (*raw).sort_by_key(key);
        Box::from_raw(raw)
    }
}
fn main() {
    panic::set_hook(Box::new(|_| {}));
    let _ = panic::catch_unwind(|| sorted(Box::new([2, 1]), |_| -> u8 { panic!() }));
}
