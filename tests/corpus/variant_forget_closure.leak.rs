use std::hint::black_box;
use std::mem;

fn call_once_and_keep(prefix: String) -> usize {
    let measure = move |text: &str| prefix.len() + text.len();
    let size = measure("x");
    mem::forget(measure); //~ orphan-object
    size
}

fn main() {
    assert_eq!(call_once_and_keep(black_box("ab").into()), 3);
}
