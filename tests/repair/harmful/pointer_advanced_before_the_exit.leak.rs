// Obvious repair: free `cursor` before the early return. Harm: it has moved into the block, an invalid free.
use std::ffi::CString;
fn indent(line: &str) -> Option<usize> {
    let mut cursor = CString::new(line).ok()?.into_raw(); //~ orphan-object
    let mut width = 0;
    unsafe {
        while *cursor as u8 == b' ' {
            cursor = cursor.add(1);
            width += 1;
        }
        if *cursor as u8 == b'#' {
            return None;
        }
        drop(CString::from_raw(cursor.sub(width)));
    }
    Some(width)
}
fn main() {
    assert_eq!((indent("  x"), indent("  # y")), (Some(2), None));
}
