use std::future::Future;
use std::any::Any;
use std::ffi::c_char;
use std::ffi::c_void;
use std::ffi::CString;
use std::mem;
use std::sync::Arc;
use std::task::Context;
use std::task::Waker;

pub unsafe fn poll_once(p: *mut c_void) -> bool {
    let mut f = Box::into_pin(Box::from_raw(p.cast::<std::future::Ready<u8>>()));
    let r = f.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready();
    mem::forget(f);
    r
}
pub unsafe fn upgrade(p: *const String) -> Option<Arc<String>> {
    let w = std::sync::Weak::from_raw(p);
    let a = w.upgrade();
    let _ = w.into_raw();
    a
}
pub unsafe fn hash_it(p: *mut String) -> usize {
    let b: Box<dyn Any> = Box::from_raw(p);
    let b = b.downcast::<String>().unwrap();
    let n = b.len();
    Box::leak(b);
    n
}
pub unsafe fn read_all(p: *mut u8, n: usize) -> u8 {
    use std::io::Read;
    let mut c = std::io::Cursor::new(Vec::from_raw_parts(p, n, n));
    let mut b = [0];
    let _ = c.read(&mut b);
    mem::forget(c.into_inner());
    b[0]
}
pub unsafe fn text_len(p: *mut c_char) -> usize {
    match CString::from_raw(p).into_string() {
        Ok(s) => {
            let n = s.len();
            mem::forget(s);
            n
        }
        Err(e) => {
            mem::forget(e);
            0
        }
    }
}
pub unsafe fn utf8(p: *mut u8, n: usize) -> bool {
    let r = String::from_utf8(Vec::from_raw_parts(p, n, n));
    let ok = r.is_ok();
    mem::forget(r);
    ok
}
fn main() {
    unsafe {
        let mut f = Box::new(std::future::ready(1u8));
        poll_once((&raw mut *f).cast());
        let a = Arc::new(String::new());
        let w = Arc::downgrade(&a);
        upgrade(w.as_ptr());
        let mut b = Box::new(String::new());
        hash_it(&mut *b);
        let mut v = vec![65];
        read_all(v.as_mut_ptr(), 1);
        utf8(v.as_mut_ptr(), 1);
    }
}
