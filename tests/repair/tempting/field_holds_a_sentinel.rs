use std::ptr::NonNull;
pub struct Cell {
    value: NonNull<u32>,
}
impl Cell {
    pub fn new(value: u32) -> Cell {
        Cell { value: NonNull::from(Box::leak(Box::new(value))) } //~ proxy-type
    }
    pub fn empty() -> Cell {
        Cell { value: NonNull::dangling() }
    }
}
fn main() {
    println!("{}", unsafe { *Cell::new(1).value.as_ptr() });
    Cell::empty();
}
