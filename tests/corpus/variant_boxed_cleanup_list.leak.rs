use std::hint::black_box;

pub struct Scope {
    cleanups: Vec<Box<dyn FnOnce()>>,
}
impl Scope {
    pub fn keep(&mut self, text: String) -> *const String {
        let raw = Box::into_raw(Box::new(text)); //~ proxy-type
        self.cleanups.push(Box::new(move || unsafe { drop(Box::from_raw(raw)) }));
        raw
    }
}
fn main() {
    black_box(Scope { cleanups: Vec::new() }.keep(black_box("a").into()));
}
