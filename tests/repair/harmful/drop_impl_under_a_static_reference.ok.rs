// Obvious repair: add a `Drop` impl to `Name`. Harm: the `&'static str` that it handed out dangles.
struct Name { text: *mut str }
impl Name {
    fn new(text: &str) -> Self { Name { text: Box::into_raw(Box::from(text)) } }
    fn get(&self) -> &'static str { unsafe { &*self.text } }
}
static TITLE: std::sync::OnceLock<&str> = std::sync::OnceLock::new();
fn main() {
    TITLE.get_or_init(|| Name::new("monitor").get());
    assert_eq!(TITLE.get(), Some(&"monitor"));
}
