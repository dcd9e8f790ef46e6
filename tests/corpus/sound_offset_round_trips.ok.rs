use std::mem;
use std::ptr;
use std::ptr::NonNull;

#[repr(C)]
struct Task {
    name: String,
    hook: Hook,
}
pub struct Hook {
    next: *mut Hook,
}
pub struct Queue {
    first: *mut Hook,
}
unsafe fn task_of(h: *mut Hook) -> Box<Task> {
    Box::from_raw((h as usize - mem::offset_of!(Task, hook)) as *mut Task)
}
impl Queue {
    pub fn add(&mut self, name: String) {
        let t = Box::leak(Box::new(Task { name, hook: Hook { next: self.first } }));
        self.first = &mut t.hook;
    }
    pub fn take(&mut self) -> Option<String> {
        let h = NonNull::new(self.first)?;
        let t = unsafe { task_of(h.as_ptr()) };
        self.first = t.hook.next;
        Some(t.name)
    }
}
impl Drop for Queue {
    fn drop(&mut self) {
        std::iter::from_fn(|| self.take()).count();
    }
}
pub struct Packed(std::num::NonZeroU64);
impl Packed {
    pub fn new(b: Box<String>, tag: u8) -> Self {
        Packed(std::num::NonZeroU64::new((Box::into_raw(b).expose_provenance() as u64) << 8 | tag as u64).unwrap())
    }
}
impl Drop for Packed {
    fn drop(&mut self) {
        drop(unsafe { Box::<String>::from_raw(ptr::with_exposed_provenance_mut((self.0.get() >> 8) as usize)) })
    }
}
fn main() {
    let mut q = Queue { first: ptr::null_mut() };
    q.add("a".into());
    q.add("b".into());
    q.take();
    Packed::new(Box::new("c".into()), 3);
}
