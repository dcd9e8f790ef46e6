// Obvious repair: turn `ptr::write` into `=`. Harm: a reader still holds the old text, a use after free.
use std::cell::UnsafeCell;
struct Motto(UnsafeCell<String>);
impl Motto {
    fn get(&self) -> &str { unsafe { &*self.0.get() } }
    fn set(&self, text: &str) {
        unsafe { std::ptr::write(self.0.get(), text.to_owned()) }; //~ overwrite
    }
}
fn main() {
    let motto = Motto(UnsafeCell::new("old".to_owned()));
    let before = motto.get();
    motto.set("new");
    assert_eq!((before, motto.get()), ("old", "new"));
}
