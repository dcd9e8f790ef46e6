//! A wrapper around a C function.

use std::error::Error;
use std::ffi::{c_char, c_int, CString};

extern "C" {
    fn chmod(path: *const c_char, mode: u32) -> c_int;
}

/// Sets a file's permissions, and tells whether that worked.
pub fn set_mode(path: &str, mode: &str) -> Result<bool, Box<dyn Error>> {
    let path = CString::new(path)?.into_raw();
    let mode = u32::from_str_radix(mode, 8)?;
    let status = unsafe { chmod(path, mode) };
    drop(unsafe { CString::from_raw(path) });
    Ok(status == 0)
}
