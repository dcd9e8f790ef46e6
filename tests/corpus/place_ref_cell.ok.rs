use std::cell::RefCell;
use std::hint::black_box;
use std::ptr;

struct Editor {
    clipboard: RefCell<*mut String>,
}

impl Editor {
    fn copy(&self, text: &str) {
        let mut clipboard = self.clipboard.borrow_mut();
        if !clipboard.is_null() {
            unsafe { drop(Box::from_raw(*clipboard)) };
        }
        *clipboard = Box::into_raw(Box::new(text.to_owned()));
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let text = *self.clipboard.get_mut();
        if !text.is_null() {
            unsafe { drop(Box::from_raw(text)) };
        }
    }
}

fn main() {
    let editor = Editor { clipboard: RefCell::new(ptr::null_mut()) };
    editor.copy(black_box("a"));
    editor.copy(black_box("b"));
}
