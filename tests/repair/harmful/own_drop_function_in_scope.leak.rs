// Obvious repair: add `drop(Box::from_raw(..))` before the early return. Harm: `drop` here is the module's own, and counts a loss.
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
static LOST: AtomicU32 = AtomicU32::new(0);
fn drop<T>(_packet: T) {
    LOST.fetch_add(1, SeqCst);
}
fn route(bytes: [u8; 4]) {
    let packet = Box::into_raw(Box::new(bytes)); //~ orphan-object
    if unsafe { (*packet)[0] } == 0 {
        return;
    }
    drop(unsafe { Box::from_raw(packet) });
}
fn main() {
    route([0; 4]);
    route([9; 4]);
    assert_eq!(LOST.load(SeqCst), 1);
}
