use std::alloc::{alloc, dealloc, handle_alloc_error, Layout};
use std::hint::black_box;
use std::mem;
use std::panic;

struct Block(*mut u8, Layout);

impl Drop for Block {
    fn drop(&mut self) {
        unsafe { dealloc(self.0, self.1) };
    }
}

fn generate(mut element: impl FnMut(usize) -> u32) -> Box<[u32; 4]> {
    let layout = Layout::new::<[u32; 4]>();
    let block = unsafe { alloc(layout) };
    if block.is_null() {
        handle_alloc_error(layout);
    }
    let guard = Block(block, layout);
    for index in 0..4 {
        unsafe { block.cast::<u32>().add(index).write(element(index)) };
    }
    mem::forget(guard);
    unsafe { Box::from_raw(block.cast()) }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    assert_eq!(*generate(|index| index as u32), [0, 1, 2, 3]);
    assert!(panic::catch_unwind(|| generate(|index| black_box(&[1, 2][..])[index])).is_err());
}
