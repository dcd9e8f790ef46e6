use std::ffi::{c_char, CString};
use std::hint::black_box;
use std::mem;
use std::ptr;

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
        mem::forget(text);
        Datum::Text(start)
    }
}

impl From<Option<Box<[u8]>>> for Datum {
    fn from(value: Option<Box<[u8]>>) -> Datum {
        let Some(bytes) = value else { return Datum::Null };
        let span = Span { start: bytes.as_ptr(), len: bytes.len() };
        mem::forget(bytes);
        Datum::Bytes(span)
    }
}

impl Drop for Datum {
    fn drop(&mut self) {
        match self {
            Datum::Null => {}
            Datum::Text(start) => unsafe { drop(CString::from_raw(start.cast_mut())) },
            Datum::Bytes(span) => unsafe {
                drop(Box::from_raw(ptr::slice_from_raw_parts_mut(span.start.cast_mut(), span.len)))
            },
        }
    }
}

fn main() {
    let mut row: Vec<Datum> =
        vec![CString::new(black_box("id")).ok().into(), Some(Box::<[u8]>::from([1, 2])).into()];
    row.clear();
}
