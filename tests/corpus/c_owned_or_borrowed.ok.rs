use std::ffi::c_int;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn thing_get_child(thing: *mut RawThing) -> *mut RawThing;
}

pub struct Thing {
    raw: *mut RawThing,
    owned: bool,
}

impl Thing {
    pub fn new() -> Thing {
        Thing { raw: unsafe { thing_new(1) }, owned: true }
    }

    pub fn child(&self) -> Thing {
        Thing { raw: unsafe { thing_get_child(self.raw) }, owned: false }
    }

    pub fn close(mut self) {
        unsafe { thing_free(self.raw) };
        self.owned = false;
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        if self.owned {
            unsafe { thing_free(self.raw) }
        }
    }
}

fn main() {
    let thing = Thing::new();
    assert!(thing.child().raw.is_null());
    thing.close();
    Thing::new();
}
