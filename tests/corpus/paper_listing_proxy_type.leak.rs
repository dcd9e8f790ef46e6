use std::mem::ManuallyDrop;

struct Proxy<T> {
    ptr: *mut T,
}

impl<T> Drop for Proxy<T> {
    fn drop(&mut self) {}
}

fn main() {
    let mut buf = Box::new("buffer");
    // The `let` extends the temporary's life to the end of the block, so it outlives `proxy`.
    let ptr = &mut *ManuallyDrop::new(buf) as *mut _; //~ proxy-type
    let proxy = Proxy { ptr };
}
