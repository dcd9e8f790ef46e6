use std::ffi::c_int;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn thing_ref(thing: *mut RawThing) -> *mut RawThing;
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
    fn thing_add_child(thing: *mut RawThing, child: *mut RawThing);
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn grow(&mut self) {
        unsafe {
            let child = thing_new(1);
            thing_add_child(self.0, child);
            thing_resize(child, 2);
        }
    }

    pub fn adopt(&mut self, child: Thing) {
        unsafe { thing_add_child(self.0, child.0) };
        std::mem::forget(child);
    }

    pub fn share(&mut self, child: &Thing) {
        unsafe { thing_add_child(self.0, thing_ref(child.0)) }
    }

    pub fn into_raw(self) -> *mut RawThing {
        std::mem::ManuallyDrop::new(self).0
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    let [mut parent, adopted, shared] = [1, 2, 3].map(|size| Thing(unsafe { thing_new(size) }));
    parent.share(&shared);
    parent.grow();
    parent.adopt(adopted);
    unsafe { thing_free(parent.into_raw()) }
}
