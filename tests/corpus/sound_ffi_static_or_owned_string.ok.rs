use std::ffi::c_char;
use std::ffi::CStr;
use std::ffi::CString;

static NONE: &CStr = c"(none)";
#[no_mangle]
pub extern "C" fn name_of(id: u32) -> *const c_char {
    if id == 0 {
        NONE.as_ptr()
    } else {
        CString::new(id.to_string()).map_or(NONE.as_ptr(), |s| s.into_raw())
    }
}
#[no_mangle]
pub unsafe extern "C" fn name_free(p: *const c_char) {
    if p != NONE.as_ptr() {
        drop(CString::from_raw(p.cast_mut()))
    }
}
pub struct Label(*const c_char);
impl Label {
    pub fn new(id: u32) -> Self {
        Label(name_of(id))
    }
    pub fn set(&mut self, id: u32) {
        unsafe { name_free(self.0) };
        self.0 = name_of(id);
    }
}
impl Drop for Label {
    fn drop(&mut self) {
        unsafe { name_free(self.0) }
    }
}
pub fn length(id: u32) -> usize {
    let p = name_of(id);
    unsafe {
        let n = CStr::from_ptr(p).count_bytes();
        name_free(p);
        n
    }
}
fn main() {
    let mut l = Label::new(0);
    l.set(3);
    l.set(4);
    length(0);
    length(12);
}
