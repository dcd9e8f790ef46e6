use std::mem::{self, ManuallyDrop};
use std::ptr;

pub struct Open {
    text: ManuallyDrop<String>,
    is_live: bool,
}

pub struct Closed(ManuallyDrop<String>);

impl Drop for Open {
    fn drop(&mut self) {
        if self.is_live {
            unsafe { ManuallyDrop::drop(&mut self.text) }
        }
    }
}

impl Drop for Closed {
    fn drop(&mut self) {
        unsafe { ManuallyDrop::drop(&mut self.0) }
    }
}

impl Open {
    pub fn close(self) -> Option<Closed> {
        let closed = self.is_live.then(|| Closed(unsafe { ptr::read(&self.text) }));
        mem::forget(self);
        closed
    }

    pub fn discard(mut self) {
        if self.is_live {
            unsafe { ManuallyDrop::drop(&mut self.text) };
        }
        mem::forget(self);
    }
}

impl Closed {
    pub fn length(mut self) -> usize {
        let text = unsafe { ManuallyDrop::take(&mut self.0) };
        mem::forget(self);
        text.len()
    }

    pub fn consume(mut self, sink: impl FnOnce(String)) {
        let text = unsafe { ManuallyDrop::take(&mut self.0) };
        mem::forget(self);
        sink(text)
    }

    pub fn report(self) -> usize {
        let mut this = ManuallyDrop::new(self);
        let length = this.0.len();
        unsafe { ptr::drop_in_place::<String>(&mut *this.0) };
        length
    }

    pub fn finish(mut self) -> usize {
        let length = unsafe { ManuallyDrop::take(&mut self.0) }.into_bytes().into_iter().count();
        mem::forget(self);
        length
    }
}

fn main() {
    let open = || Open { text: ManuallyDrop::new("text".to_owned()), is_live: true };
    open().discard();
    open().close().unwrap().consume(drop);
    assert_eq!(open().close().unwrap().length(), 4);
    assert_eq!(open().close().unwrap().report(), 4);
    assert_eq!(open().close().unwrap().finish(), 4);
}
