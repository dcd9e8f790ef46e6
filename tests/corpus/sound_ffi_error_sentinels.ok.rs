pub struct File {
    path: String,
}
const INVALID: isize = -1;
fn open(path: &str) -> isize {
    if path.is_empty() {
        INVALID
    } else {
        Box::into_raw(Box::new(File { path: path.into() })) as isize
    }
}
unsafe fn close(h: isize) {
    if h != INVALID && h != 0 {
        drop(Box::from_raw(h as *mut File))
    }
}
pub fn exists(path: &str) -> bool {
    let h = open(path);
    if h < 0 {
        return false;
    }
    unsafe { close(h) };
    true
}
fn open_ptr(path: &str) -> *mut File {
    if path.is_empty() {
        -22isize as *mut File
    } else {
        Box::into_raw(Box::new(File { path: path.into() }))
    }
}
fn is_error<T>(p: *mut T) -> bool {
    p as usize >= -4095isize as usize
}
pub fn size(path: &str) -> Result<usize, isize> {
    let p = open_ptr(path);
    if is_error(p) {
        return Err(p as isize);
    }
    Ok(unsafe { Box::from_raw(p) }.path.len())
}
pub struct Handle(isize);
impl Handle {
    pub fn new(path: &str) -> Option<Self> {
        match open(path) {
            INVALID => None,
            h => Some(Handle(h)),
        }
    }
}
impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { close(self.0) }
    }
}
fn main() {
    for p in ["", "a"] {
        exists(p);
        let _ = size(p);
        Handle::new(p);
    }
}
