use std::hint::black_box;
use std::mem::MaybeUninit;
use std::panic;

struct Remaining<T> {
    items: [MaybeUninit<T>; 4],
    len: usize,
}

impl<T> Drop for Remaining<T> {
    fn drop(&mut self) {
        for item in &mut self.items[..self.len] {
            unsafe { item.assume_init_drop() };
        }
    }
}

fn clone_all<T: Clone>(source: &[T; 4]) -> Remaining<T> {
    let mut items = [const { MaybeUninit::uninit() }; 4];
    for (slot, item) in items.iter_mut().zip(source) {
        slot.write(item.clone()); //~ panic-path
    }
    Remaining { items, len: 4 }
}

struct Fragile(String);

impl Clone for Fragile {
    fn clone(&self) -> Fragile {
        assert!(!self.0.is_empty());
        Fragile(self.0.clone())
    }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let source = black_box(["a", "b", "", "d"]).map(|text| Fragile(text.to_owned()));
    assert!(panic::catch_unwind(|| clone_all(&source).len).is_err());
}
