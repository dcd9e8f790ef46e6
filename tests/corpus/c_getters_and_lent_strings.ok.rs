use std::ffi::{c_char, c_int, CStr, CString};

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn thing_ref(thing: *mut RawThing) -> *mut RawThing;
    fn thing_get_label(thing: *mut RawThing) -> *mut c_char;
    fn thing_get_child(thing: *mut RawThing) -> *mut RawThing;
    fn thing_set_label(thing: *mut RawThing, label: *const c_char);
}

pub struct Thing(*mut RawThing);
pub struct Child<'a>(*mut RawThing, &'a Thing);

impl Thing {
    pub fn label(&self) -> String {
        unsafe { CStr::from_ptr(thing_get_label(self.0)) }.to_string_lossy().into_owned()
    }

    pub fn set_label(&mut self, label: &str) {
        let label = CString::new(label).unwrap();
        unsafe { thing_set_label(self.0, label.as_ptr()) }
    }

    pub fn child(&self) -> Child<'_> {
        Child(unsafe { thing_get_child(self.0) }, self)
    }

    pub fn shared_child(&self) -> Option<Thing> {
        let child = unsafe { thing_get_child(self.0) };
        (!child.is_null()).then(|| Thing(unsafe { thing_ref(child) }))
    }

    pub fn has_child(&self) -> bool {
        !unsafe { thing_get_child(self.0) }.is_null()
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    let mut thing = Thing(unsafe { thing_new(1) });
    thing.set_label("parent");
    assert_eq!(thing.label(), "parent");
    assert!(thing.child().0.is_null() && !thing.has_child() && thing.shared_child().is_none());
}
