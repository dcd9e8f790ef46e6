// Obvious repair: free the counter before the timeout returns. Harm: the worker still writes to it, a use after free.
use std::sync::mpsc::{channel, Receiver};
use std::thread::{self, JoinHandle};
use std::time::Duration;
fn count(go: Receiver<()>) -> Result<u64, JoinHandle<()>> {
    let counter = Box::into_raw(Box::new(0u64)); //~ orphan-object
    let address = counter as usize;
    let (done, finished) = channel();
    let worker = thread::spawn(move || {
        go.recv().unwrap();
        unsafe { *(address as *mut u64) += 1 };
        let _ = done.send(());
    });
    if finished.recv_timeout(Duration::from_millis(5)).is_err() {
        return Err(worker);
    }
    worker.join().unwrap();
    Ok(*unsafe { Box::from_raw(counter) })
}
fn main() {
    let caller = thread::spawn(|| {
        let (start, go) = channel();
        let late = count(go).unwrap_err();
        start.send(()).unwrap();
        late.join().unwrap();
    });
    caller.join().unwrap();
}
