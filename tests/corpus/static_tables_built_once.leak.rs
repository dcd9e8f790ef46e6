use std::sync::{LazyLock, OnceLock};

fn handler(code: u8) -> &'static String {
    let spare = Box::into_raw(Box::new(code.to_string())); //~ static-leak
    Box::leak(Box::new(unsafe { (*spare).clone() }))
}

fn names() -> Vec<usize> {
    (0..3).map(|code| handler(code).len()).collect() //~ static-leak
}

fn widths() -> usize {
    Box::leak(Box::new([1, 2])).len() //~ static-leak
}

fn tables() -> Vec<usize> {
    names()
}

static NAMES: LazyLock<Vec<usize>> = LazyLock::new(tables);
static WIDTHS: OnceLock<usize> = OnceLock::new();

fn main() {
    assert_eq!(NAMES.len() + WIDTHS.get_or_init(|| Some(1).map_or(0, |n| n * widths())), 5);
}
