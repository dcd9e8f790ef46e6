use std::hint::black_box;
use std::ptr::NonNull;

struct Item {
    name: NonNull<str>,
    alias: Option<NonNull<str>>,
}

fn keep(text: &str) -> NonNull<str> {
    NonNull::from(Box::leak(Box::<str>::from(text)))
}

impl Item {
    fn new(name: &str, alias: &str) -> Item {
        let mut item = Item { name: keep(name), alias: None };
        if !alias.is_empty() {
            item.alias = Some(keep(alias)); //~ proxy-type
        }
        item
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.name.as_ptr())) };
    }
}

fn main() {
    assert!(Item::new(black_box("list"), black_box("ls")).alias.is_some());
}
