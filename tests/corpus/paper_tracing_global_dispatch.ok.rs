use std::hint::black_box;
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Arc;

trait Collect {
    fn id(&self) -> u32;
}

impl Collect for u32 {
    fn id(&self) -> u32 {
        *self
    }
}

enum Kind {
    Global(&'static dyn Collect),
    Scoped(Arc<dyn Collect>),
}

struct Dispatch {
    kind: Kind,
}

static CLAIMED: AtomicBool = AtomicBool::new(false);
static mut GLOBAL: Option<Dispatch> = None;

fn set_global(dispatch: Dispatch) -> bool {
    if CLAIMED.compare_exchange(false, true, Ordering::SeqCst, Ordering::SeqCst).is_err() {
        return false;
    }
    let collector = match dispatch.kind {
        Kind::Global(collector) => collector,
        Kind::Scoped(shared) => unsafe { &*Arc::into_raw(shared) },
    };
    unsafe { GLOBAL = Some(Dispatch { kind: Kind::Global(collector) }) };
    true
}

unsafe fn clear_global() {
    if let Some(Dispatch { kind: Kind::Global(collector) }) = ptr::replace(&raw mut GLOBAL, None) {
        drop(Arc::from_raw(collector as *const dyn Collect));
    }
}

fn main() {
    let collector = Arc::new(black_box(7u32));
    assert!(set_global(Dispatch { kind: Kind::Scoped(collector) }));
    assert!(!set_global(Dispatch { kind: Kind::Scoped(Arc::new(8u32)) }));
    unsafe { clear_global() };
}
