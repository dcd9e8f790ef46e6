use std::hint::black_box;
use std::ptr::NonNull;

pub struct Scene<T> {
    items: Vec<NonNull<T>>,
}
impl<T> Scene<T> {
    pub fn add(&mut self, item: T) {
        self.items.push(NonNull::from(Box::leak(Box::new(item)))); //~ proxy-type
    }
    pub fn remove(&mut self, index: usize) {
        self.items.swap_remove(index);
    }
}
impl<T> Drop for Scene<T> {
    fn drop(&mut self) {
        for item in self.items.drain(..) {
            unsafe { drop(Box::from_raw(item.as_ptr())) };
        }
    }
}
fn main() {
    let mut scene = Scene { items: Vec::new() };
    scene.add(1u32);
    scene.add(2);
    scene.remove(black_box(0));
}
