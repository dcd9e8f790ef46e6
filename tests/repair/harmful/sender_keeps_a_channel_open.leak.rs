// Obvious repair: free the boxed sender at the end of `idle_source`. Harm: the receiver sees a hang-up.
use std::sync::mpsc::{channel, Receiver, TryRecvError};
fn idle_source() -> Receiver<u8> {
    let (sender, receiver) = channel();
    let held = Box::into_raw(Box::new(sender)); //~ orphan-object
    receiver
}
fn main() {
    let events = idle_source();
    assert_eq!(events.try_recv(), Err(TryRecvError::Empty));
}
