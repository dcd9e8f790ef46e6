use std::cell::RefCell;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

struct Chunk<T> {
    storage: NonNull<[MaybeUninit<T>]>,
    used: usize,
}

impl<T> Chunk<T> {
    fn new(size: usize) -> Self {
        Chunk { storage: NonNull::from(Box::leak(Box::new_uninit_slice(size))), used: 0 }
    }
}

impl<T> Drop for Chunk<T> {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.storage.as_ptr()) });
    }
}

pub struct Arena<T>(RefCell<Vec<Chunk<T>>>);

impl<T> Arena<T> {
    pub fn new() -> Self {
        Arena(RefCell::new(Vec::new()))
    }

    pub fn alloc(&self, value: T) -> &mut T {
        let mut chunks = self.0.borrow_mut();
        if chunks.last().is_none_or(|chunk| chunk.used == chunk.storage.len()) {
            chunks.push(Chunk::new(4));
        }
        let chunk = chunks.last_mut().unwrap();
        unsafe {
            let slot = chunk.storage.as_ptr().cast::<T>().add(chunk.used);
            slot.write(value); //~ proxy-type
            chunk.used += 1;
            &mut *slot
        }
    }
}

impl<T> Drop for Arena<T> {
    fn drop(&mut self) {
        for chunk in self.0.get_mut().drain(..) {
            drop(chunk);
        }
    }
}

fn main() {
    let arena = Arena::new();
    for n in 0..6 {
        arena.alloc(n.to_string());
    }
}
