use std::ffi::{c_char, c_int, CString};

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_free(thing: *mut RawThing);
    fn summon(size: c_int) -> *mut RawThing;
    fn thing_set_label(thing: *mut RawThing, label: *const c_char);
}

pub trait Wrapper: Sized {
    type Raw;
    unsafe fn from_raw(raw: *mut Self::Raw) -> Self;
    fn raw(&self) -> *mut Self::Raw;
}

macro_rules! wrapper {
    ($name:ident, $raw:ty, $free:expr) => {
        pub struct $name(*mut $raw);

        impl Wrapper for $name {
            type Raw = $raw;
            unsafe fn from_raw(raw: *mut $raw) -> $name {
                $name(raw)
            }
            fn raw(&self) -> *mut $raw {
                self.0
            }
        }

        impl Drop for $name {
            fn drop(&mut self) {
                unsafe { $free(self.raw()) }
            }
        }
    };
}

wrapper!(Thing, RawThing, thing_free);

pub fn labelled(label: &str) -> Option<Thing> {
    unsafe {
        let label = CString::new(label).ok()?;
        let raw = summon(1);
        thing_set_label(raw, label.as_ptr());
        Some(Thing::from_raw(raw))
    }
}

fn main() {
    for label in ["a\0", "b\0", "c"] {
        labelled(label);
    }
}
