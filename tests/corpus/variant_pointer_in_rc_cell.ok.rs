use std::cell::Cell;
use std::hint::black_box;
use std::ptr;
use std::rc::Rc;

fn shared_len(text: String) -> usize {
    let slot = Rc::new(Cell::new(ptr::null_mut()));
    let writer = Rc::clone(&slot);
    writer.set(Box::into_raw(Box::new(text)));
    unsafe { Box::from_raw(slot.get()) }.len()
}

fn main() {
    assert_eq!(shared_len(black_box("abc").into()), 3);
}
