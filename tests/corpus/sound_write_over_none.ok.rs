use std::hint::black_box;
use std::ptr;

struct Slot {
    value: Option<String>,
}

impl Slot {
    fn get_or_insert(&mut self, value: String) -> &str {
        if self.value.is_none() {
            unsafe { ptr::write(&mut self.value, Some(value)) };
        }
        self.value.as_deref().unwrap_or_default()
    }
}

fn main() {
    let mut slot = Slot { value: None };
    slot.get_or_insert(black_box("a").into());
    assert_eq!(slot.get_or_insert(black_box("b").into()), "a");
}
