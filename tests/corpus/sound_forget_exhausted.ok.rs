use std::collections::BTreeMap;
use std::hint::black_box;
use std::mem;
use std::mem::ManuallyDrop;

pub fn drained(mut it: std::slice::IterMut<'_, String>) {
    for s in &mut it {
        s.clear()
    }
    mem::forget(it)
}
pub fn emptied(mut s: String) -> String {
    let t = mem::take(&mut s);
    mem::forget(s);
    t
}
pub fn swapped(mut v: Vec<u8>, into: &mut Vec<u8>) {
    if into.capacity() == 0 {
        mem::swap(&mut v, into);
        mem::forget(v);
    }
}
pub fn borrowed(c: std::borrow::Cow<'_, str>) -> usize {
    let n = c.len();
    if matches!(c, std::borrow::Cow::Borrowed(_)) {
        mem::forget(c);
    }
    n
}
pub fn os_error(code: i32) {
    mem::forget(std::io::Error::from_raw_os_error(code));
}
pub fn unit_box() -> &'static dyn Fn() {
    Box::leak(Box::new(|| ()))
}
pub fn no_items() -> &'static [String] {
    Vec::new().leak()
}
pub fn default_map() {
    let m = ManuallyDrop::new(BTreeMap::<u8, String>::default());
    black_box(m.len());
}
pub fn marker() {
    struct Logger;
    let l: &'static Logger = Box::leak(Box::new(Logger));
    black_box(l);
}
fn main() {
    drained(["a".to_string()].iter_mut());
    emptied("a".into());
    swapped(vec![1], &mut Vec::new());
    borrowed("a".into());
    os_error(2);
    unit_box()();
    no_items();
    default_map();
    marker();
}
