use std::alloc::{alloc, dealloc, Layout};
use std::sync::atomic::{AtomicUsize, Ordering};

#[repr(C)]
struct Block<F> {
    handles: AtomicUsize,
    destroy: unsafe fn(*mut u8),
    job: F,
}

pub struct Task(*mut u8);

unsafe fn destroy<F>(block: *mut u8) {
    dealloc(block, Layout::new::<Block<F>>());
}

unsafe fn allocate<F>(job: F) -> Task {
    let block = alloc(Layout::new::<Block<F>>()).cast::<Block<F>>();
    block.write(Block { handles: AtomicUsize::new(1), destroy: destroy::<F>, job }); //~ proxy-type
    Task(block.cast())
}

pub fn spawn<J>(job: J) -> Task {
    unsafe { if size_of::<J>() > 2048 { allocate(Box::new(job)) } else { allocate(job) } }
}

impl Drop for Task {
    fn drop(&mut self) {
        let header = unsafe { &*self.0.cast::<Block<()>>() };
        if header.handles.fetch_sub(1, Ordering::AcqRel) == 1 {
            unsafe { (header.destroy)(self.0) }
        }
    }
}

fn main() {
    for n in 0..3 {
        drop(spawn(n.to_string()));
    }
}
