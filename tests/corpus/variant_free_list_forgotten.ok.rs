use std::ptr;

struct Block {
    next: *mut Block,
    bytes: [u8; 16],
}
pub struct Pool {
    used: *mut Block,
    spare: *mut Block,
}
unsafe fn free_chain(mut block: *mut Block) {
    while !block.is_null() {
        block = Box::from_raw(block).next;
    }
}
impl Pool {
    pub fn grow(&mut self) {
        self.used = Box::into_raw(Box::new(Block { next: self.used, bytes: [0; 16] }));
    }
    pub fn retire(&mut self) {
        let block = self.used;
        if block.is_null() {
            return;
        }
        unsafe {
            self.used = (*block).next;
            (*block).next = self.spare;
        }
        self.spare = block;
    }
}
impl Drop for Pool {
    fn drop(&mut self) {
        unsafe { free_chain(self.used) };
        unsafe { free_chain(self.spare) };
    }
}
fn main() {
    let mut pool = Pool { used: ptr::null_mut(), spare: ptr::null_mut() };
    pool.grow();
    pool.grow();
    pool.retire();
}
