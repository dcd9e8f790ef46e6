use std::hint::black_box;
use std::ptr;

type Callback = Box<dyn FnMut(u32) -> u32>;

struct Timer {
    callback: *mut Callback,
}

impl Timer {
    fn new(callback: impl FnMut(u32) -> u32 + 'static) -> Timer {
        let callback: Callback = Box::new(callback);
        Timer { callback: Box::into_raw(Box::new(callback)) } //~ proxy-type
    }

    fn fire(&mut self, tick: u32) -> u32 {
        unsafe { (*self.callback)(tick) }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        self.callback = ptr::null_mut();
    }
}

fn main() {
    let step = black_box(2);
    assert_eq!(Timer::new(move |tick| tick + step).fire(1), 3);
}
