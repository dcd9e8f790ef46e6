use std::ffi::c_int;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_ref(thing: *mut RawThing) -> *mut RawThing;
    fn thing_unref(thing: *mut RawThing);
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn resized(&self, size: c_int) -> Option<Thing> {
        unsafe {
            let other = thing_ref(self.0); //~ orphan-object
            if thing_resize(self.0, size) != 0 {
                return None;
            }
            Some(Thing(other))
        }
    }
}

impl Clone for Thing {
    fn clone(&self) -> Thing {
        unsafe { thing_ref(self.0) };
        Thing(self.0)
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_unref(self.0) }
    }
}

fn make(size: c_int) -> Thing {
    Thing(unsafe { thing_new(size) })
}

fn main() {
    for size in [-1, -1, -1, 1] {
        make(1).clone().resized(size);
    }
}
