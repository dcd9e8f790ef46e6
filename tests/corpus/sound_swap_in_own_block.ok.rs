use std::alloc;
use std::alloc::Layout;
use std::ptr;

pub unsafe fn rows(n: usize) {
    let l = Layout::array::<*mut u8>(n).unwrap();
    let t = alloc::alloc(l).cast::<*mut u8>();
    for i in 0..n {
        *t.add(i) = Box::into_raw(Box::new(0));
    }
    ptr::swap(t, t.add(n - 1));
    for i in 0..n {
        drop(Box::from_raw(*t.add(i)));
    }
    alloc::dealloc(t.cast(), l)
}
fn main() {
    unsafe { rows(3) }
}
