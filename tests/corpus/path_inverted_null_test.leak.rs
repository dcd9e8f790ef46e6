use std::hint::black_box;
use std::ptr;

fn label_len(label: Option<&str>) -> usize {
    let mut text: *mut String = ptr::null_mut();
    if let Some(label) = label {
        text = Box::into_raw(Box::new(label.to_owned())); //~ orphan-object
    }
    let len = unsafe { text.as_ref() }.map_or(0, String::len);
    if text != ptr::null_mut() {
        return len;
    }
    0
}

fn main() {
    assert_eq!(label_len(black_box(Some("ok"))), 2);
    assert_eq!(label_len(black_box(None)), 0);
}
