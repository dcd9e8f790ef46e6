use std::ffi::c_char;
use std::ffi::c_void;
use std::ffi::CString;
use std::ptr;
use std::sync::Arc;
use std::sync::Mutex;

mod native {
    use super::*;
    static mut STORED: (*const c_void, Option<unsafe extern "C" fn(*const c_void)>) = (ptr::null(), None);
    #[no_mangle]
    unsafe extern "C" fn stmt_bind(p: *const c_char, f: unsafe extern "C" fn(*const c_void)) {
        f(p.cast())
    }
    #[no_mangle]
    unsafe extern "C" fn ctx_set(p: *const c_void) {
        STORED.0 = p
    }
    #[no_mangle]
    unsafe extern "C" fn ctx_get() -> *const c_void {
        STORED.0
    }
}
extern "C" {
    fn stmt_bind(p: *const c_char, f: Option<unsafe extern "C" fn(*const c_void)>);
    fn ctx_set(p: *const c_void);
    fn ctx_get() -> *const c_void;
}
unsafe extern "C" fn free_text(p: *const c_void) {
    drop(CString::from_raw(p as *mut c_char))
}
pub fn bind(s: CString) {
    unsafe { stmt_bind(s.into_raw(), Some(free_text)) }
}
pub fn attach(state: Arc<Mutex<u32>>) {
    detach();
    unsafe { ctx_set(Arc::into_raw(state).cast()) }
}
pub fn detach() {
    unsafe {
        let p = ctx_get();
        if !p.is_null() {
            ctx_set(ptr::null());
            drop(Arc::from_raw(p.cast::<Mutex<u32>>()))
        }
    }
}
fn main() {
    bind(c"a".into());
    attach(Arc::default());
    attach(Arc::default());
    detach();
}
