use std::hint::black_box;

struct Guard(Option<*mut String>);

impl Drop for Guard {
    fn drop(&mut self) {
        if let Some(text) = self.0 {
            unsafe { drop(Box::from_raw(text)) };
        }
    }
}

fn validated(name: &str) -> Option<Box<String>> {
    let text = Box::into_raw(Box::new(name.to_owned())); //~ orphan-object
    let mut guard = Guard(Some(text));
    guard.0 = None;
    if name.contains('/') {
        return None;
    }
    Some(unsafe { Box::from_raw(text) })
}

fn main() {
    assert!(validated(black_box("a")).is_some());
    assert!(validated(black_box("a/b")).is_none());
}
