use std::ffi::{c_int, c_void};

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn things_alloc(size: usize) -> *mut c_void;
    fn things_free(memory: *mut c_void);
    fn thing_set0_data(thing: *mut RawThing, data: *mut c_void) -> c_int;
}

pub struct Thing(*mut RawThing);

impl Thing {
    pub fn set_data(&mut self, data: &[u8]) -> Result<(), ()> {
        unsafe {
            let copy = things_alloc(data.len()); //~ orphan-object
            std::ptr::copy_nonoverlapping(data.as_ptr(), copy.cast(), data.len());
            if thing_set0_data(self.0, copy) <= 0 {
                return Err(());
            }
        }
        Ok(())
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        unsafe { thing_free(self.0) }
    }
}

fn main() {
    let mut thing = Thing(unsafe { thing_new(1) });
    for _ in 0..4 {
        let _ = thing.set_data(b"data");
    }
}
