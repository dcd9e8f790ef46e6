use std::hint::black_box;
use std::sync::OnceLock;

static BANNER: OnceLock<&'static str> = OnceLock::new();

fn set_banner(text: String) -> bool {
    let mut fresh = false;
    BANNER.get_or_init(|| {
        fresh = true;
        text.leak()
    });
    fresh
}

fn main() {
    assert!(set_banner(black_box("hello").into()));
    assert!(!set_banner(black_box("again").into()));
}
