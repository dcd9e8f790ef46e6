use std::hint::black_box;

pub struct Settings {
    mode: String,
    limit: f64,
    flags: Vec<u8>,
}
fn make() -> *mut String {
    Box::into_raw(Box::new("x".into()))
}
unsafe fn free(p: *mut String) {
    drop(Box::from_raw(p))
}
pub fn by_text(s: &Settings, shared: *mut String) {
    let p = if s.mode == "copy" { make() } else { shared };
    black_box(p);
    if s.mode == "copy" {
        unsafe { free(p) }
    }
}
pub fn by_float(s: &Settings, shared: *mut String) {
    let p = if s.limit > 0.5 { make() } else { shared };
    black_box(p);
    if s.limit > 0.5 {
        unsafe { free(p) }
    }
}
pub fn by_contains(s: &Settings, shared: *mut String) {
    let p = if s.flags.contains(&1) { make() } else { shared };
    black_box(p);
    if s.flags.contains(&1) {
        unsafe { free(p) }
    }
}
pub fn by_bits(flags: u32, shared: *mut String) {
    let p = if flags & 6 == 6 { make() } else { shared };
    black_box(p);
    if flags & 2 != 0 && flags & 4 != 0 {
        unsafe { free(p) }
    }
}
pub fn by_alignment(input: *mut String) {
    let p = if input.align_offset(64) != 0 { make() } else { input };
    black_box(p);
    if input.align_offset(64) != 0 {
        unsafe { free(p) }
    }
}
fn main() {
    let s = Settings { mode: "copy".into(), limit: 1.0, flags: vec![1] };
    let mut t = String::new();
    by_text(&s, &mut t);
    by_float(&s, &mut t);
    by_contains(&s, &mut t);
    by_bits(6, &mut t);
    by_alignment(&mut t);
}
