use std::panic;

pub fn sorted<T, K: Ord>(items: Box<[T]>, key: impl FnMut(&T) -> K) -> Box<[T]> {
    let mut items = unsafe { Box::from_raw(Box::into_raw(items)) };
    items.sort_by_key(key);
    items
}
fn main() {
    panic::set_hook(Box::new(|_| {}));
    let _ = panic::catch_unwind(|| sorted(Box::new([2, 1]), |_| -> u8 { panic!() }));
}
