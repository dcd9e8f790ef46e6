use std::ffi::c_char;
use std::ffi::CString;

mod native {
    use super::*;
    #[no_mangle]
    unsafe extern "C" fn bind(p: *const c_char, f: unsafe extern "C" fn(*const c_char)) {
        f(p)
    }
}
extern "C" {
    fn bind(p: *const c_char, f: Option<unsafe extern "C" fn(*const c_char)>);
}
unsafe extern "C" fn free_text(p: *const c_char) {
    drop(CString::from_raw(p.cast_mut()))
}
fn main() {
    unsafe { bind(c"a".to_owned().into_raw(), Some(free_text)) }
}
