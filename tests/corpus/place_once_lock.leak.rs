use std::hint::black_box;
use std::sync::OnceLock;

static BANNER: OnceLock<&'static str> = OnceLock::new();

fn set_banner(text: String) -> bool {
    BANNER.set(text.leak()).is_ok() //~ orphan-object
}

fn main() {
    assert!(set_banner(black_box("hello").into()));
    assert!(!set_banner(black_box("again").into()));
}
