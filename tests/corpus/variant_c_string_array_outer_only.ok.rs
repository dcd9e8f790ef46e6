use std::ffi::c_char;
use std::ffi::CString;
use std::hint::black_box;
use std::ptr;

#[repr(C)]
pub struct StringList {
    items: *mut *mut c_char,
    len: usize,
}
#[no_mangle]
pub extern "C" fn list_new(len: usize) -> StringList {
    let mut items = Vec::new();
    for index in 0..len {
        items.push(CString::new(index.to_string()).unwrap().into_raw());
    }
    StringList { items: Box::into_raw(items.into_boxed_slice()).cast(), len }
}
#[no_mangle]
pub unsafe extern "C" fn list_free(list: StringList) {
    let items = Box::from_raw(ptr::slice_from_raw_parts_mut(list.items, list.len));
    for &item in items.iter() {
        drop(CString::from_raw(item));
    }
    drop(items);
}
fn main() {
    unsafe { list_free(list_new(black_box(2))) };
}
