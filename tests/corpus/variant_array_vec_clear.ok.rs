use std::hint::black_box;
use std::mem::MaybeUninit;

pub struct Inline<T, const N: usize> {
    items: [MaybeUninit<T>; N],
    len: usize,
}
impl<T, const N: usize> Inline<T, N> {
    pub fn new() -> Self {
        Inline { items: [const { MaybeUninit::uninit() }; N], len: 0 }
    }
    pub fn push(&mut self, item: T) {
        self.items[self.len] = MaybeUninit::new(item);
        self.len += 1;
    }
    pub fn clear(&mut self) {
        for item in &mut self.items[..self.len] {
            unsafe { item.assume_init_drop() };
        }
        self.len = 0;
    }
}
impl<T, const N: usize> Drop for Inline<T, N> {
    fn drop(&mut self) {
        for item in &mut self.items[..self.len] {
            unsafe { item.assume_init_drop() };
        }
    }
}
fn main() {
    let mut names = Inline::<String, 2>::new();
    names.push(black_box("a").into());
    names.clear();
    names.push("b".into());
}
