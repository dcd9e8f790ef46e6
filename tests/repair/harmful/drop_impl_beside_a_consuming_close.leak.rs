// Obvious repair: add a `Drop` impl to `Cursor`. Harm: `close` frees and then drops `self`, a double free.
struct Cursor { rows: *mut Vec<u32> }
impl Cursor {
    fn open() -> Self {
        Cursor { rows: Box::into_raw(Box::new(vec![1, 2])) } //~ proxy-type
    }
    fn close(self) -> usize { unsafe { Box::from_raw(self.rows) }.len() }
}
fn query(valid: bool) -> Option<usize> {
    let cursor = Cursor::open();
    valid.then(|| cursor.close())
}
fn main() {
    assert_eq!((query(true), query(false)), (Some(2), None));
}
