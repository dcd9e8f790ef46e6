use std::hint::black_box;

#[must_use = "call `close`"]
struct Cursor {
    rows: *mut Vec<u32>,
}

impl Cursor {
    fn open(rows: Vec<u32>) -> Cursor {
        Cursor { rows: Box::into_raw(Box::new(rows)) }
    }

    fn close(self) -> usize {
        unsafe { Box::from_raw(self.rows) }.len()
    }
}

fn main() {
    assert_eq!(Cursor::open(black_box(vec![1, 2])).close(), 2);
}
