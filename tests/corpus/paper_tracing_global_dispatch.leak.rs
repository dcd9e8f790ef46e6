use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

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
        Kind::Scoped(shared) => unsafe { &*Arc::into_raw(shared) }, //~ static-leak
    };
    unsafe { GLOBAL = Some(Dispatch { kind: Kind::Global(collector) }) };
    true
}

fn main() {
    // A pointer to the start of the block keeps valgrind from calling it possibly lost.
    static WITNESS: OnceLock<std::sync::Weak<u32>> = OnceLock::new();
    let collector = Arc::new(black_box(7u32));
    WITNESS.get_or_init(|| Arc::downgrade(&collector));
    assert!(set_global(Dispatch { kind: Kind::Scoped(collector) }));
    assert!(!set_global(Dispatch { kind: Kind::Scoped(Arc::new(8u32)) }));
}
