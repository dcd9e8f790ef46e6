use std::ffi::{c_char, CString};
use std::hint::black_box;

#[repr(C)]
pub struct Contact {
    name: *mut c_char,
    email: *mut c_char,
}

#[no_mangle]
pub extern "C" fn contact_default() -> *mut Contact {
    let (name, email) = (CString::from(c"nobody"), CString::from(c"none"));
    let name = name.into_raw();
    let email = email.into_raw(); //~ proxy-type
    Box::into_raw(Box::new(Contact { name, email }))
}

#[no_mangle]
pub unsafe extern "C" fn contact_free(contact: *mut Contact) {
    let contact = Box::from_raw(contact);
    drop(CString::from_raw(contact.name));
}

fn main() {
    unsafe { contact_free(black_box(contact_default())) };
}
