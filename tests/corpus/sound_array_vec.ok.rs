use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr;
use std::slice;

struct ArrayVec<T, const N: usize> {
    items: [MaybeUninit<T>; N],
    len: usize,
}

impl<T, const N: usize> ArrayVec<T, N> {
    fn push(&mut self, item: T) {
        assert!(self.len < N);
        self.items[self.len] = MaybeUninit::new(item);
        self.len += 1;
    }

    fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        Some(unsafe { self.items[self.len].assume_init_read() })
    }

    fn as_mut_slice(&mut self) -> &mut [T] {
        unsafe { slice::from_raw_parts_mut(self.items.as_mut_ptr().cast(), self.len) }
    }
}

impl<T, const N: usize> Drop for ArrayVec<T, N> {
    fn drop(&mut self) {
        unsafe { ptr::drop_in_place(self.as_mut_slice()) };
    }
}

fn main() {
    let mut words = ArrayVec::<String, 3> { items: [const { MaybeUninit::uninit() }; 3], len: 0 };
    for word in black_box(["a", "b"]) {
        words.push(word.into());
    }
    assert_eq!(words.pop().as_deref(), Some("b"));
}
