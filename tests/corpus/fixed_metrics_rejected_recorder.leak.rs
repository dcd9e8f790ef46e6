use std::cell::UnsafeCell;
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};

trait Recorder {
    fn scale(&self) -> u32;
}

impl Recorder for u32 {
    fn scale(&self) -> u32 {
        *self
    }
}

struct RecorderCell {
    recorder: UnsafeCell<Option<&'static dyn Recorder>>,
    state: AtomicUsize,
}

unsafe impl Sync for RecorderCell {}
static RECORDER: RecorderCell = RecorderCell { recorder: UnsafeCell::new(None), state: AtomicUsize::new(0) };

impl RecorderCell {
    fn set(&self, recorder: &'static dyn Recorder) -> Result<(), ()> {
        match self.state.compare_exchange(0, 1, Ordering::SeqCst, Ordering::SeqCst) {
            Ok(_) => {
                unsafe { self.recorder.get().write(Some(recorder)) };
                Ok(())
            }
            Err(_) => Err(()),
        }
    }
}

fn set_boxed(recorder: Box<dyn Recorder>) -> Result<(), ()> {
    RECORDER.set(Box::leak(recorder)) //~ orphan-object
}

fn main() {
    assert!(set_boxed(Box::new(black_box(1u32))).is_ok());
    assert!(set_boxed(Box::new(black_box(2u32))).is_err());
}
