use std::hint::black_box;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

struct Text<'a> {
    start: *const u8,
    len: usize,
    capacity: usize,
    source: PhantomData<&'a str>,
}

impl<'a> Text<'a> {
    fn borrowed(text: &'a str) -> Self {
        Text { start: text.as_ptr(), len: text.len(), capacity: 0, source: PhantomData }
    }

    fn owned(text: String) -> Self {
        let text = ManuallyDrop::new(text);
        Text { start: text.as_ptr(), len: text.len(), capacity: text.capacity(), source: PhantomData }
    }
}

impl Drop for Text<'_> {
    fn drop(&mut self) {
        if self.capacity > 0 {
            unsafe { drop(String::from_raw_parts(self.start.cast_mut(), self.len, self.capacity)) };
        }
    }
}

fn main() {
    assert_eq!(Text::borrowed(black_box("ab")).len, Text::owned(black_box("cd").into()).len);
}
