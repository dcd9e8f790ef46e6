use std::hint::black_box;

unsafe fn normalised(text: *mut String) -> *mut String {
    (*text).make_ascii_lowercase();
    text
}

fn is_yes(answer: &str) -> bool {
    let raw = Box::into_raw(Box::new(answer.to_owned()));
    let lowered = unsafe { normalised(raw) };
    unsafe { *Box::from_raw(lowered) == "yes" }
}

fn main() {
    assert!(is_yes(black_box("YES")));
}
