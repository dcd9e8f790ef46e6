use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

#[repr(C)]
pub struct Base {
    vtable: *const Methods,
}
struct Methods {
    release: unsafe extern "system" fn(*mut Base),
}
static METHODS: Methods = Methods { release };
#[repr(C)]
struct Sink {
    base: Base,
    count: AtomicUsize,
}
unsafe extern "system" fn release(p: *mut Base) {
    let n = (*p.cast::<Sink>()).count.fetch_sub(1, SeqCst) - 1;
    if n == 0 {
        drop(Box::from_raw(p.cast::<Sink>()))
    }
}
pub struct ComPtr(*mut Base);
impl ComPtr {
    pub fn new() -> Self {
        let s = Box::into_raw(Box::new(Sink {
            base: Base { vtable: &METHODS },
            count: AtomicUsize::new(1),
        }));
        ComPtr(unsafe { &raw mut (*s).base })
    }
}
impl Drop for ComPtr {
    fn drop(&mut self) {
        unsafe { ((*(*self.0).vtable).release)(self.0) }
    }
}
fn main() {
    ComPtr::new();
}
