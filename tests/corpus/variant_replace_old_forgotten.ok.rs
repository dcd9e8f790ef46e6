use std::hint::black_box;
use std::mem::{self, ManuallyDrop};

struct Log {
    lines: String,
}

impl Log {
    fn rotate(&mut self, header: String) -> usize {
        let old = ManuallyDrop::new(mem::replace(&mut self.lines, header));
        ManuallyDrop::into_inner(old).len()
    }
}

fn main() {
    assert_eq!(Log { lines: black_box("abc").into() }.rotate("#".into()), 3);
}
