use std::ffi::c_int;
use std::mem::MaybeUninit;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_load(size: c_int, out: *mut *mut RawThing) -> c_int;
    fn thing_free(thing: *mut RawThing);
    fn thing_resize(thing: *mut RawThing, size: c_int) -> c_int;
}

pub fn fits(size: c_int, later: c_int) -> Option<c_int> {
    unsafe {
        let mut slot = MaybeUninit::uninit();
        if thing_load(size, slot.as_mut_ptr()) != 1 {
            return None;
        }
        let raw = slot.assume_init();
        if thing_resize(raw, later) != 0 {
            thing_free(raw);
            return None;
        }
        thing_free(raw);
        Some(later)
    }
}

fn main() {
    for (size, later) in [(1, -1), (1, -1), (-1, 1), (1, 1)] {
        fits(size, later);
    }
}
