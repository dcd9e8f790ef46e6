use std::hint::black_box;

#[derive(Clone, Copy)]
struct Style {
    font: *mut String,
    size: u8,
}

fn restyled(font: &str) -> u8 {
    let font = Box::into_raw(Box::new(font.to_owned()));
    let base = Style { font, size: 10 };
    let heading = Style { size: 10, ..base };
    if !heading.font.is_null() {
        unsafe { drop(Box::from_raw(heading.font)) };
    }
    heading.size
}

fn main() {
    assert_eq!(restyled(black_box("serif")), 10);
}
