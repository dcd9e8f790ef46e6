use std::ffi::{c_int, c_void};
use std::hint::black_box;

extern "C" {
    fn write(descriptor: c_int, data: *const c_void, len: usize) -> isize;
}

fn query(descriptor: c_int, name: &str) -> Result<usize, ()> {
    let packet = Box::into_raw(Box::<[u8]>::from(name.as_bytes()));
    let data = packet as *mut c_void;
    if unsafe { write(descriptor, data, 0) } < 0 {
        unsafe { drop(Box::from_raw(packet)) };
        return Err(());
    }
    Ok(unsafe { Box::from_raw(packet) }.len())
}

fn main() {
    assert_eq!(query(black_box(1), "host"), Ok(4));
    assert_eq!(query(black_box(-1), "host"), Err(()));
}
