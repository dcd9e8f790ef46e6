use std::ffi::c_void;
use std::hint::black_box;

struct Properties {
    version: u32,
}

#[repr(C)]
struct Host {
    properties: *mut c_void,
    plugins: usize,
}

impl Host {
    fn new(properties: Box<Properties>) -> Box<Host> {
        let properties = Box::into_raw(properties) as *mut c_void; //~ proxy-type
        Box::new(Host { properties, plugins: 0 })
    }

    fn version(&self) -> u32 {
        unsafe { (*self.properties.cast::<Properties>()).version }
    }
}

#[cfg(any())]
impl Drop for Host {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.properties.cast::<Properties>())) };
    }
}

fn main() {
    assert_eq!(Host::new(Box::new(Properties { version: black_box(2) })).version(), 2);
}
