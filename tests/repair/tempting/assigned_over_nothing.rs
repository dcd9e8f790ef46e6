use std::alloc::{alloc, dealloc, Layout};

pub struct Handle {
    state: *mut u32,
}

impl Handle {
    pub fn open(state: u32) -> Handle {
        Handle { state: Box::into_raw(Box::new(state)) } //~ proxy-type
    }
}

fn main() {
    let layout = Layout::new::<Handle>();
    unsafe {
        let place = alloc(layout).cast::<Handle>();
        *place = Handle::open(1);
        println!("{}", *(*place).state);
        dealloc(place.cast(), layout);
    }
}
