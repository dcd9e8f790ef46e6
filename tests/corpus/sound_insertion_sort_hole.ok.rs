use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr;

struct Hole<T> {
    value: *const T,
    gap: *mut T,
}

impl<T> Drop for Hole<T> {
    fn drop(&mut self) {
        unsafe { ptr::copy_nonoverlapping(self.value, self.gap, 1) };
    }
}

fn insert_last<T: Ord>(items: &mut [T]) {
    let Some(mut index) = items.len().checked_sub(1) else { return };
    let base = items.as_mut_ptr();
    unsafe {
        let value = ManuallyDrop::new(ptr::read(base.add(index)));
        let mut hole = Hole { value: &*value, gap: base.add(index) };
        while index > 0 && *value < *base.add(index - 1) {
            index -= 1;
            ptr::copy_nonoverlapping(base.add(index), hole.gap, 1);
            hole.gap = base.add(index);
        }
    }
}

fn main() {
    let mut words = black_box(["b", "c", "a"]).map(String::from);
    insert_last(&mut words);
    assert_eq!(words, ["a", "b", "c"]);
}
