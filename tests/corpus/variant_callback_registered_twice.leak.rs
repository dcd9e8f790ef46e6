use std::hint::black_box;
use std::mem;

struct Widget {
    on_click: *mut dyn Fn() -> u32,
}

impl Widget {
    fn new() -> Widget {
        Widget { on_click: Box::into_raw(Box::new(|| 0)) }
    }

    fn connect(&mut self, handler: Box<dyn Fn() -> u32>) {
        let handler = Box::into_raw(handler); //~ overwrite
        let _ = mem::replace(&mut self.on_click, handler);
    }
}

impl Drop for Widget {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.on_click)) };
    }
}

fn main() {
    let mut widget = Widget::new();
    for id in black_box([1, 2]) {
        widget.connect(Box::new(move || id));
    }
}
