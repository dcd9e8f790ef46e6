use std::any::Any;
use std::mem;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;

pub struct Part<U: ?Sized> {
    view: *const U,
    owner: *const dyn Any,
}
impl<U: ?Sized> Part<U> {
    pub fn new<T: 'static>(r: Rc<T>, f: impl FnOnce(&T) -> &U) -> Self {
        let view: *const U = f(&r);
        Part { view, owner: Rc::into_raw(r as Rc<dyn Any>) }
    }
    pub fn map<V: ?Sized>(self, f: impl FnOnce(&U) -> &V) -> Part<V> {
        let p = Part { view: f(unsafe { &*self.view }), owner: self.owner };
        mem::forget(self);
        p
    }
    pub fn try_map<V: ?Sized>(self, f: impl FnOnce(&U) -> Option<&V>) -> Result<Part<V>, Self> {
        match f(unsafe { &*self.view }) {
            Some(view) => Ok(Part { view, owner: ManuallyDrop::new(self).owner }),
            None => Err(self),
        }
    }
}
impl<U: ?Sized> Drop for Part<U> {
    fn drop(&mut self) {
        drop(unsafe { Rc::from_raw(self.owner) })
    }
}
pub fn as_str(b: Arc<[u8]>) -> Option<Arc<str>> {
    std::str::from_utf8(&b).ok()?;
    Some(unsafe { Arc::from_raw(Arc::into_raw(b) as *const str) })
}
pub fn same<T>(a: Rc<T>, b: Rc<T>) -> bool {
    let (a, b) = (Rc::into_raw(a), Rc::into_raw(b));
    unsafe {
        if a == b {
            Rc::from_raw(a);
            Rc::from_raw(a);
            true
        } else {
            Rc::from_raw(a);
            Rc::from_raw(b);
            false
        }
    }
}
fn main() {
    let _ = Part::new(Rc::new((1, "ab".to_string())), |t| &t.1).map(|s| s.as_str()).try_map(|s| s.get(1..));
    as_str(Arc::from(&b"a"[..]));
    let r = Rc::new(1);
    same(r.clone(), r);
}
