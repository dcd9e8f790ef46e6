use std::mem::ManuallyDrop;

union Repr {
    inline: [u8; 24],
    heap: ManuallyDrop<String>,
}

pub struct Small {
    repr: Repr,
    len: usize,
}

impl Small {
    pub fn new() -> Small {
        Small { repr: Repr { inline: [0; 24] }, len: 0 }
    }

    pub fn set(&mut self, text: &str) {
        if text.len() > 24 {
            self.repr.heap = ManuallyDrop::new(text.to_owned()); //~ overwrite
        } else {
            unsafe { self.repr.inline[..text.len()].copy_from_slice(text.as_bytes()) };
        }
        self.len = text.len();
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.len) > 24 {
            unsafe { ManuallyDrop::drop(&mut self.repr.heap) };
        }
    }
}

impl Drop for Small {
    fn drop(&mut self) {
        self.clear();
    }
}

fn main() {
    let mut small = Small::new();
    small.set(&"a".repeat(30));
    small.set("b");
}
