use std::alloc;
use std::alloc::Layout;
use std::ffi::c_char;
use std::ffi::CStr;

extern "C" {
    fn getcwd(p: *mut c_char, n: usize) -> *mut c_char;
}
pub fn directory() -> Option<String> {
    unsafe {
        let mut n = 2;
        let mut p = alloc::alloc(Layout::array::<u8>(n).unwrap());
        let found = loop {
            if p.is_null() {
                return None;
            }
            if !getcwd(p.cast(), n).is_null() {
                break true;
            }
            if n > 4096 {
                break false;
            }
            let q = alloc::realloc(p, Layout::array::<u8>(n).unwrap(), n * 2);
            if q.is_null() {
                break false;
            }
            p = q;
            n *= 2;
        };
        let r = found.then(|| CStr::from_ptr(p.cast()).to_string_lossy().into_owned());
        alloc::dealloc(p, Layout::array::<u8>(n).unwrap());
        r
    }
}
pub fn by_result() -> Option<usize> {
    unsafe {
        let l = Layout::new::<[u8; 4096]>();
        let p = alloc::alloc(l);
        let r = getcwd(p.cast(), 4096);
        if r.is_null() {
            alloc::dealloc(p, l);
            return None;
        }
        let n = CStr::from_ptr(r).count_bytes();
        alloc::dealloc(r.cast(), l);
        Some(n)
    }
}
fn main() {
    directory();
    by_result();
}
