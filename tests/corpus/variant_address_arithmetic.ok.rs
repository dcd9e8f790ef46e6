use std::num::NonZeroUsize;

pub struct Packed(NonZeroUsize);

impl Packed {
    pub fn new(text: String) -> Packed {
        let address = Box::into_raw(Box::new(text)) as usize;
        Packed(NonZeroUsize::new(address.wrapping_sub(8).rotate_left(4)).unwrap())
    }

    fn text(&self) -> *mut String {
        self.0.get().rotate_right(4).checked_add(8).unwrap() as *mut String
    }
}

impl Drop for Packed {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.text()) });
    }
}

fn main() {
    Packed::new("a".into());
}
