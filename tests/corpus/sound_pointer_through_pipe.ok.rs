use std::ffi::c_int;
use std::ffi::c_void;
use std::ptr;

extern "C" {
    fn pipe(fds: *mut c_int) -> c_int;
    fn write(fd: c_int, p: *const c_void, n: usize) -> isize;
    fn read(fd: c_int, p: *mut c_void, n: usize) -> isize;
}
pub struct Mailbox([c_int; 2]);
impl Mailbox {
    pub fn new() -> Option<Self> {
        let mut f = [0; 2];
        (unsafe { pipe(f.as_mut_ptr()) } == 0).then_some(Mailbox(f))
    }
    pub fn post(&self, m: String) -> bool {
        let p = Box::into_raw(Box::new(m));
        if unsafe { write(self.0[1], (&raw const p).cast(), 8) } == 8 {
            return true;
        }
        drop(unsafe { Box::from_raw(p) });
        false
    }
    pub fn wait(&self) -> Option<String> {
        let mut p = ptr::null_mut::<String>();
        unsafe { (read(self.0[0], (&raw mut p).cast(), 8) == 8).then(|| *Box::from_raw(p)) }
    }
}
fn main() {
    let m = Mailbox::new().unwrap();
    m.post("a".into());
    m.wait();
}
