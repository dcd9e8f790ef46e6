use std::hint::black_box;
use std::mem;

pub struct Name(*mut str);
impl Name {
    pub fn new(text: &str) -> Name {
        Name(Box::into_raw(Box::from(text)))
    }
}
impl Clone for Name {
    fn clone(&self) -> Name {
        Name::new(unsafe { &*self.0 })
    }
    fn clone_from(&mut self, source: &Name) {
        let mut copy = source.clone();
        mem::swap(&mut self.0, &mut copy.0);
        mem::forget(copy); //~ orphan-object
    }
}
impl Drop for Name {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.0)) };
    }
}
fn main() {
    Name::new(black_box("a")).clone_from(&Name::new("b"));
}
