use std::mem::ManuallyDrop;
use std::ptr;

struct Proxy<T> {
    ptr: *mut T,
}

impl<T> Drop for Proxy<T> {
    fn drop(&mut self) {
        unsafe { ptr::drop_in_place(self.ptr) };
    }
}

fn main() {
    let mut buf = Box::new("buffer");
    // The `let` extends the temporary's life to the end of the block, so it outlives `proxy`.
    let ptr = &mut *ManuallyDrop::new(buf) as *mut _;
    let proxy = Proxy { ptr };
}
