use std::hint::black_box;
use std::mem;
use std::process;
use std::ptr;

struct Abort;

impl Drop for Abort {
    fn drop(&mut self) {
        process::abort();
    }
}

fn replace_with<T>(slot: &mut T, change: impl FnOnce(T) -> T) {
    let guard = Abort;
    unsafe {
        let old = ptr::read(slot);
        ptr::write(slot, change(old));
    }
    mem::forget(guard);
}

fn main() {
    let mut path = black_box("a").to_string();
    replace_with(&mut path, |path| path + "/b");
    assert_eq!(path, "a/b");
}
