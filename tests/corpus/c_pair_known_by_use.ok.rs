use std::ffi::c_int;

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn summon(size: c_int) -> *mut RawThing;
    fn banish(thing: *mut RawThing);
}

pub struct Spirit(*mut RawThing);

impl Spirit {
    pub fn new(size: c_int) -> Spirit {
        Spirit(unsafe { summon(size) })
    }
}

impl Drop for Spirit {
    fn drop(&mut self) {
        unsafe { banish(self.0) }
    }
}

pub fn is_possible(size: c_int) -> bool {
    let raw = unsafe { summon(size) };
    drop(Spirit(raw));
    !raw.is_null()
}

fn main() {
    drop(Spirit::new(1));
    for size in [1, 2, -1] {
        is_possible(size);
    }
}
