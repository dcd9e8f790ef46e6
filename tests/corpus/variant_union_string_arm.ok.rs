use std::hint::black_box;
use std::mem::ManuallyDrop;

union Repr {
    inline: [u8; 24],
    heap: ManuallyDrop<String>,
}

struct Compact {
    repr: Repr,
    on_heap: bool,
}

impl Compact {
    fn new(text: &str) -> Compact {
        if text.len() <= 4 {
            return Compact { repr: Repr { inline: [0; 24] }, on_heap: false };
        }
        let heap = ManuallyDrop::new(text.to_owned());
        Compact { repr: Repr { heap }, on_heap: true }
    }
}

impl Drop for Compact {
    fn drop(&mut self) {
        if self.on_heap {
            unsafe { ManuallyDrop::drop(&mut self.repr.heap) };
        }
    }
}

fn main() {
    assert!(!Compact::new(black_box("abc")).on_heap);
    assert!(Compact::new(black_box("abcdefgh")).on_heap);
}
