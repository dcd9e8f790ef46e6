use std::ffi::c_int;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
}

pub struct Pair {
    left: *mut RawThing,
    right: *mut RawThing,
}

impl Pair {
    pub fn new() -> Pair {
        let left = unsafe { thing_new(1) };
        let right = unsafe { thing_new(2) }; //~ proxy-type
        Pair { left, right }
    }
}

impl Drop for Pair {
    fn drop(&mut self) {
        unsafe { thing_free(self.left) };
    }
}

fn main() {
    for _ in 0..3 {
        Pair::new();
    }
}
