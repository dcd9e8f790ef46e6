use std::collections::HashSet;
use std::hint::black_box;
use std::ptr;

#[derive(Default)]
pub struct Interner {
    known: HashSet<&'static str>,
}
impl Interner {
    pub fn intern(&mut self, text: &str) -> &str {
        let text: &'static str = Box::leak(Box::<str>::from(text)); //~ orphan-object
        self.known.insert(text);
        text
    }
}
impl Drop for Interner {
    fn drop(&mut self) {
        for text in self.known.drain() {
            unsafe { drop(Box::from_raw(ptr::from_ref(text).cast_mut())) };
        }
    }
}
fn main() {
    let mut interner = Interner::default();
    for text in black_box(["a", "a"]) {
        black_box(interner.intern(text));
    }
}
