use std::cell::Cell;
use std::hint::black_box;
use std::ptr;

struct Block {
    next: *mut Block,
    bytes: [u8; 32],
}

struct Pool {
    free: Cell<*mut Block>,
}

struct Lease<'a> {
    block: *mut Block,
    pool: &'a Pool,
}

impl Pool {
    fn lease(&self) -> Lease<'_> {
        let mut block = self.free.get();
        if block.is_null() {
            block = Box::into_raw(Box::new(Block { next: ptr::null_mut(), bytes: [0; 32] }));
        } else {
            self.free.set(unsafe { (*block).next });
        }
        Lease { block, pool: self }
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        unsafe { (*self.block).next = self.pool.free.replace(self.block) };
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut block = self.free.get();
        while !block.is_null() {
            block = unsafe { Box::from_raw(block) }.next;
        }
    }
}

fn main() {
    let pool = Pool { free: Cell::new(ptr::null_mut()) };
    drop((pool.lease(), pool.lease()));
    black_box(pool.lease().block);
}
