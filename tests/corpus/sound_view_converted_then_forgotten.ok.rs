use std::mem;

pub unsafe fn is_text(p: *mut u8, n: usize) -> bool {
    let r = String::from_utf8(Vec::from_raw_parts(p, n, n));
    let ok = r.is_ok();
    mem::forget(r);
    ok
}
fn main() {
    let mut v = vec![65];
    unsafe { is_text(v.as_mut_ptr(), 1) };
}
