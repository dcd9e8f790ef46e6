#[derive(Clone, Copy)]
struct Name {
    text: *mut String,
}
impl Name {
    fn new(text: &str) -> Name {
        Name { text: Box::into_raw(Box::new(text.to_owned())) } //~ proxy-type
    }
}
fn main() {
    let name = Name::new("a");
    let both = [name, name];
    println!("{}", unsafe { &*both[1].text });
}
