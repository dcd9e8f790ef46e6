use std::cell::Cell;
use std::cell::RefCell;
use std::collections::HashMap;
use std::mem;
use std::sync::Mutex;
use std::task::Waker;

pub struct Counter {
    open: Cell<usize>,
}
pub struct Permit<'a> {
    owner: &'a Counter,
    count: usize,
}
impl Drop for Permit<'_> {
    fn drop(&mut self) {
        self.owner.open.set(self.owner.open.get() + self.count)
    }
}
impl<'a> Permit<'a> {
    pub fn merge(&mut self, other: Self) {
        self.count += other.count;
        mem::forget(other);
    }
}
pub fn freeze<T>(cell: &RefCell<T>) -> &T {
    let g = cell.borrow();
    let p: *const T = &*g;
    mem::forget(g);
    unsafe { &*p }
}
pub fn lock_for_good(m: &Mutex<Vec<u8>>) {
    mem::forget(m.lock());
}
pub fn keep_open(file: std::fs::File) -> i32 {
    use std::os::fd::AsRawFd;
    let fd = file.as_raw_fd();
    mem::forget(file);
    fd
}
pub fn skip_rest(v: &[String]) {
    let mut it = v.iter().map(String::len).peekable();
    it.next();
    mem::forget(it);
}
pub fn no_wake() {
    mem::forget(Waker::noop().clone());
    mem::forget(Vec::<String>::new());
    mem::forget(std::rc::Weak::<String>::new());
    mem::forget(HashMap::<u8, u8>::new());
}
fn main() {
    let c = Counter { open: Cell::new(0) };
    Permit { owner: &c, count: 1 }.merge(Permit { owner: &c, count: 2 });
    freeze(&RefCell::new(vec![1]));
    lock_for_good(&Mutex::new(vec![1]));
    keep_open(std::fs::File::open("/dev/null").unwrap());
    skip_rest(&["a".into()]);
    no_wake();
}
