struct Label {
    text: *mut String,
}
impl Label {
    fn set(&mut self, text: &str) {
        self.text = Box::into_raw(Box::new(text.to_owned())); //~ overwrite
    }
    fn as_ptr(&self) -> *const String {
        self.text
    }
}
impl Drop for Label {
    fn drop(&mut self) {
        if !self.text.is_null() {
            drop(unsafe { Box::from_raw(self.text) });
        }
    }
}
fn main() {
    let mut label = Label { text: std::ptr::null_mut() };
    label.set("a");
    let old = label.as_ptr();
    label.set("b");
    println!("{}", unsafe { &*old });
}
