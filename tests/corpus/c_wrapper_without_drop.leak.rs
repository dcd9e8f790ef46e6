use std::ffi::c_int;
use std::ptr::NonNull;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
}

pub struct Thing(NonNull<RawThing>);

impl Thing {
    pub fn new(size: c_int) -> Option<Thing> {
        NonNull::new(unsafe { thing_new(size) }).map(Thing) //~ proxy-type
    }
}

fn main() {
    for size in [1, 2, -1] {
        Thing::new(size);
    }
}
