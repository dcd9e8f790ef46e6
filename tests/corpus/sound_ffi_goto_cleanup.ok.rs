use std::ffi::c_int;
use std::ptr;

unsafe fn make(out: *mut *mut String, ok: bool) -> c_int {
    if !ok {
        return 12;
    }
    *out = Box::into_raw(Box::new("x".into()));
    0
}
unsafe fn unmake(p: *mut *mut String) {
    if !(*p).is_null() {
        drop(Box::from_raw(*p));
        *p = ptr::null_mut();
    }
}
pub unsafe fn work(flags: u32) -> c_int {
    let (mut a, mut b, mut c) = (ptr::null_mut(), ptr::null_mut(), ptr::null_mut());
    let mut block: u64;
    let mut rc = make(&mut a, flags & 1 != 0);
    if rc != 0 {
        block = 9917;
    } else {
        rc = make(&mut b, flags & 2 != 0);
        if rc != 0 {
            block = 4410;
        } else {
            rc = make(&mut c, flags & 4 != 0);
            block = if rc != 0 { 7302 } else { 1288 };
        }
    }
    loop {
        match block {
            1288 => {
                unmake(&mut c);
                block = 7302;
            }
            7302 => {
                unmake(&mut b);
                block = 4410;
            }
            4410 => {
                unmake(&mut a);
                block = 9917;
            }
            _ => return rc,
        }
    }
}
pub unsafe fn staged(flags: u32) -> c_int {
    let mut parts = [ptr::null_mut(); 3];
    let mut n = 0;
    while n < 3 && make(&mut parts[n], flags >> n & 1 != 0) == 0 {
        n += 1;
    }
    let rc = (n != 3) as c_int;
    while n > 0 {
        n -= 1;
        unmake(&mut parts[n]);
    }
    rc
}
fn main() {
    for f in 0..8 {
        unsafe {
            work(f);
            staged(f);
        }
    }
}
