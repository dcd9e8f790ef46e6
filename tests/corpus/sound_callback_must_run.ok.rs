use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::Mutex;
use std::sync::Once;
use std::sync::OnceLock;

pub trait Executor {
    fn run(&self, f: &mut dyn FnMut());
}
pub struct Inline;
impl Executor for Inline {
    fn run(&self, f: &mut dyn FnMut()) {
        f()
    }
}
fn with_lock<R>(m: &Mutex<u32>, f: impl FnOnce(&mut u32) -> R) -> R {
    f(&mut m.lock().unwrap_or_else(|e| e.into_inner()))
}
pub fn freed_under_lock(m: &Mutex<u32>, s: String) {
    let p = Box::into_raw(Box::new(s));
    with_lock(m, |n| {
        *n += 1;
        drop(unsafe { Box::from_raw(p) })
    })
}
pub fn freed_by_executor(e: &dyn Executor, s: String) {
    let mut p = Some(Box::into_raw(Box::new(s)));
    let mut free = || {
        if let Some(p) = p.take() {
            drop(unsafe { Box::from_raw(p) })
        }
    };
    e.run(&mut free);
    free();
}
pub fn freed_by_list(s: String) {
    let mut undo: Vec<Box<dyn FnOnce()>> = Vec::new();
    let p = Box::into_raw(Box::new(s));
    undo.push(Box::new(move || drop(unsafe { Box::from_raw(p) })));
    while let Some(f) = undo.pop() {
        f()
    }
}
pub fn freed_unless_first(once: &Once, slot: &AtomicPtr<String>, s: String) {
    let p = Box::into_raw(Box::new(s));
    let mut used = false;
    once.call_once(|| {
        slot.store(p, SeqCst);
        used = true
    });
    if !used {
        drop(unsafe { Box::from_raw(p) })
    }
}
pub fn freed_unless_won(cell: &OnceLock<usize>, s: String) {
    let p = Box::into_raw(Box::new(s));
    if *cell.get_or_init(|| p as usize) != p as usize {
        drop(unsafe { Box::from_raw(p) })
    }
}
fn main() {
    let s = || "a".to_string();
    freed_under_lock(&Mutex::new(0), s());
    freed_by_executor(&Inline, s());
    freed_by_list(s());
    let (o, a, c) = (Once::new(), AtomicPtr::default(), OnceLock::new());
    for _ in 0..2 {
        freed_unless_first(&o, &a, s());
        freed_unless_won(&c, s());
    }
    unsafe { drop((Box::from_raw(a.into_inner()), Box::from_raw(*c.get().unwrap() as *mut String))) }
}
