use std::cell::Cell;
use std::mem;
use std::mem::ManuallyDrop;
use std::mem::MaybeUninit;
use std::ptr;
use std::rc::Rc;

pub struct Writer<W> {
    inner: W,
    pending: Vec<u8>,
    name: Option<String>,
    stats: Rc<Cell<u32>>,
}
impl<W> Drop for Writer<W> {
    fn drop(&mut self) {
        self.stats.set(self.pending.len() as u32)
    }
}
impl<W> Writer<W> {
    pub fn into_inner(mut self) -> W {
        unsafe {
            self.name = None;
            self.pending = Vec::new();
            let w = ptr::read(&self.inner);
            ptr::drop_in_place(&mut self.stats);
            mem::forget(self);
            w
        }
    }
    pub fn into_pending(self) -> Vec<u8> {
        let mut this = ManuallyDrop::new(self);
        this.name.take();
        let Writer { inner, pending, stats, .. } = &mut *this;
        unsafe {
            ptr::drop_in_place(inner);
            ptr::drop_in_place(stats);
        }
        mem::take(pending)
    }
    pub fn map<V>(self, f: impl FnOnce(W) -> V) -> Writer<V> {
        let this = MaybeUninit::new(self);
        let p = this.as_ptr();
        unsafe {
            Writer {
                pending: (&raw const (*p).pending).read(),
                name: (&raw const (*p).name).read(),
                stats: (&raw const (*p).stats).read(),
                inner: f((&raw const (*p).inner).read()),
            }
        }
    }
    pub fn shrunk(mut self) -> (W, Rc<Cell<u32>>) {
        self.pending.clear();
        self.pending.shrink_to_fit();
        drop(self.name.take());
        let out = unsafe { (ptr::read(&self.inner), ptr::read(&self.stats)) };
        mem::forget(self);
        out
    }
}
fn main() {
    let w = || Writer { inner: vec![1], pending: vec![2], name: Some("n".into()), stats: Rc::default() };
    w().into_inner();
    w().map(Box::new).into_pending();
    w().shrunk();
}
