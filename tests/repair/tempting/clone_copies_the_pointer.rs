#[derive(Clone)]
pub struct Name {
    text: *mut String,
}
impl Name {
    pub fn new(text: &str) -> Name {
        Name { text: Box::into_raw(Box::new(text.to_owned())) } //~ proxy-type
    }
}
fn main() {
    let _ = Name::new("a");
}
