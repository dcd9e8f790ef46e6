pub struct Interner {
    text: *mut String,
}
impl Interner {
    pub fn new(text: &str) -> Interner {
        Interner { text: Box::into_raw(Box::new(text.to_owned())) } //~ proxy-type
    }
    pub fn get(&self) -> &'static str {
        unsafe { &*self.text }
    }
}
fn main() {
    let _ = Interner::new("a");
}
