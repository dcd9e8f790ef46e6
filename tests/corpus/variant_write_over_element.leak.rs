use std::hint::black_box;
use std::ptr;

fn set_first<T>(items: &mut [T], value: T) {
    if let Some(first) = items.first_mut() {
        unsafe { ptr::write(first, value) }; //~ overwrite
    }
}

fn main() {
    let mut names = black_box(["a", "b"]).map(String::from);
    set_first(&mut names, "c".into());
    assert_eq!(names, ["c", "b"]);
}
