use std::hint::black_box;
use std::mem::ManuallyDrop;

fn final_name(first: &str, second: &str) -> String {
    let mut name = ManuallyDrop::new(first.to_owned());
    if !second.is_empty() {
        *name = second.to_owned();
    }
    ManuallyDrop::into_inner(name)
}

fn main() {
    assert_eq!(final_name(black_box("a"), black_box("b")), "b");
}
