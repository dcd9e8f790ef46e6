use std::ffi::{c_char, CString};
use std::hint::black_box;
use std::mem;

enum Datum {
    Null,
    Text(*const c_char),
    Bytes(Span),
}

struct Span {
    start: *const u8,
    len: usize,
}

impl From<Option<CString>> for Datum {
    fn from(value: Option<CString>) -> Datum {
        let Some(text) = value else { return Datum::Null };
        let start = text.as_ptr();
        mem::forget(text); //~ proxy-type
        Datum::Text(start)
    }
}

impl From<Option<Box<[u8]>>> for Datum {
    fn from(value: Option<Box<[u8]>>) -> Datum {
        let Some(bytes) = value else { return Datum::Null };
        let span = Span { start: bytes.as_ptr(), len: bytes.len() };
        mem::forget(bytes); //~ proxy-type
        Datum::Bytes(span)
    }
}

fn main() {
    let mut row: Vec<Datum> =
        vec![CString::new(black_box("id")).ok().into(), Some(Box::<[u8]>::from([1, 2])).into()];
    row.clear();
}
