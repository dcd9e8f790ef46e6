use std::ffi::{c_char, CString};

#[repr(C)]
pub struct Name(*mut c_char);

impl Drop for Name {
    fn drop(&mut self) {
        drop(unsafe { CString::from_raw(self.0) });
    }
}

mod library {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn adopt_names(names: *const Name, count: usize) {
        (0..count).for_each(|n| drop(names.add(n).read()));
    }
}

extern "C" {
    fn adopt_names(names: *const Name, count: usize);
}

pub fn give(mut names: Vec<Name>) {
    unsafe {
        adopt_names(names.as_ptr(), names.len());
        names.set_len(0);
    }
}

pub fn give_first(mut names: Vec<Name>) {
    let count = names.len();
    unsafe {
        names.set_len(0);
        adopt_names(names.as_ptr(), count);
    }
}

fn main() {
    give(vec![Name(CString::from(c"a").into_raw())]);
    give_first(vec![Name(CString::from(c"a").into_raw())]);
}
