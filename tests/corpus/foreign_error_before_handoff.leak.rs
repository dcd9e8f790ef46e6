use std::ffi::{c_char, c_void, CString};
use std::hint::black_box;

type Destroy = unsafe extern "C" fn(*mut c_void);

/// Stands for a C library that calls `destroy` when it is done with `data`.
mod library {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn bind_value(_name: *const c_char, data: *mut c_void, destroy: Destroy) {
        destroy(data);
    }
}

extern "C" {
    fn bind_value(name: *const c_char, data: *mut c_void, destroy: Destroy);
}

unsafe extern "C" fn destroy(data: *mut c_void) {
    drop(Box::from_raw(data.cast::<Vec<u8>>()));
}

fn bind(name: &str, value: Vec<u8>) -> Result<(), std::ffi::NulError> {
    let data = Box::into_raw(Box::new(value)); //~ orphan-object
    let name = CString::new(name)?;
    unsafe { bind_value(name.as_ptr(), data.cast(), destroy) };
    Ok(())
}

fn main() {
    assert!(bind(black_box("blob"), vec![1]).is_ok());
    assert!(bind(black_box("bl\0b"), vec![1]).is_err());
}
