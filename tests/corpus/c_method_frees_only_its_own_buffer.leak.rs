use std::ffi::{c_int, c_void};

pub enum RawThing {}

#[link(name = "things")]
extern "C" {
    fn thing_new(size: c_int) -> *mut RawThing;
    fn thing_free(thing: *mut RawThing);
    fn thing_set0_data(thing: *mut RawThing, data: *mut c_void) -> c_int;
    fn things_alloc(size: usize) -> *mut c_void;
    fn things_free(memory: *mut c_void);
}

pub struct Thing(*mut RawThing);

pub fn thing() -> Thing {
    Thing(unsafe { thing_new(1) }) //~ proxy-type
}

impl Thing {
    pub fn reserve(&mut self, size: usize) -> bool {
        unsafe {
            let data = things_alloc(size);
            if thing_set0_data(self.0, data) == 0 {
                things_free(data);
                return false;
            }
        }
        true
    }
}

impl Drop for Thing {
    fn drop(&mut self) {
        println!("done");
    }
}

fn main() {
    let makers: [fn() -> Thing; 3] = [thing; 3];
    for make in std::hint::black_box(makers) {
        make().reserve(8);
    }
}
