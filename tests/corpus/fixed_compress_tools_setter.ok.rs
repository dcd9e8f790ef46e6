use std::ffi::{c_char, CStr, CString};
use std::hint::black_box;

/// Stands for a C library whose setter copies what it needs.
mod archive {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn entry_set_path(entry: *mut usize, path: *const c_char) {
        *entry += CStr::from_ptr(path).to_bytes().len();
    }
}

extern "C" {
    fn entry_set_path(entry: *mut usize, path: *const c_char);
}

fn extract(names: &[&str]) -> Option<usize> {
    let mut entry = 0;
    for name in names {
        let path = CString::new(format!("out/{name}")).ok()?;
        unsafe { entry_set_path(&mut entry, path.as_ptr()) };
    }
    Some(entry)
}

fn main() {
    assert_eq!(extract(black_box(&["a", "bc"])), Some(11));
}
