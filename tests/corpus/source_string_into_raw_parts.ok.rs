use std::hint::black_box;

fn strip_newline(line: String) -> Option<String> {
    let (data, len, capacity) = line.into_raw_parts();
    if len == 0 || unsafe { *data.add(len.wrapping_sub(1)) } != b'\n' {
        unsafe { drop(String::from_raw_parts(data, len, capacity)) };
        return None;
    }
    Some(unsafe { String::from_raw_parts(data, len.wrapping_sub(1), capacity) })
}

fn main() {
    assert!(strip_newline(black_box("a\n").into()).is_some());
    assert!(strip_newline(black_box("a").into()).is_none());
}
