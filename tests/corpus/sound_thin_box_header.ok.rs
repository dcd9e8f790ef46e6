use std::hint::black_box;
use std::ptr::NonNull;

#[repr(C)]
struct Header {
    destroy: unsafe fn(NonNull<Header>),
}

#[repr(C)]
struct Block<E> {
    header: Header,
    error: E,
}

struct Report {
    block: NonNull<Header>,
}

unsafe fn destroy<E>(block: NonNull<Header>) {
    drop(Box::from_raw(block.cast::<Block<E>>().as_ptr()));
}

impl Report {
    fn new<E: 'static>(error: E) -> Report {
        let block = Box::new(Block { header: Header { destroy: destroy::<E> }, error });
        Report { block: NonNull::from(Box::leak(block)).cast() }
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        unsafe { (self.block.as_ref().destroy)(self.block) };
    }
}

fn main() {
    drop(Report::new(black_box("disk full").to_string()));
}
