use std::hint::black_box;
use std::mem::ManuallyDrop;

struct Label {
    text: ManuallyDrop<String>,
}

impl Label {
    fn set(&mut self, text: String) {
        self.text = ManuallyDrop::new(text); //~ overwrite
    }
}

impl Drop for Label {
    fn drop(&mut self) {
        unsafe { ManuallyDrop::drop(&mut self.text) };
    }
}

fn main() {
    Label { text: ManuallyDrop::new(black_box("old").into()) }.set("new".into());
}
