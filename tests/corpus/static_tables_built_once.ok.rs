use std::sync::{LazyLock, OnceLock};

fn handler(code: u8) -> &'static String {
    static NONE: String = String::new();
    std::hint::black_box((code, &NONE)).1
}

fn names() -> Vec<usize> {
    (0..3).map(|code| handler(code).len()).collect()
}

fn widths() -> usize {
    Box::new([1, 2]).len()
}

fn tables() -> Vec<usize> {
    names()
}

static NAMES: LazyLock<Vec<usize>> = LazyLock::new(tables);
static WIDTHS: OnceLock<usize> = OnceLock::new();

fn main() {
    assert_eq!(NAMES.len() + WIDTHS.get_or_init(|| Some(1).map_or(0, |n| n * widths())), 5);
}
