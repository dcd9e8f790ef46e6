use std::hint::black_box;
use std::sync::OnceLock;

static TABLE: OnceLock<usize> = OnceLock::new();

fn table() -> &'static [u8; 64] {
    let address = TABLE.get_or_init(|| Box::into_raw(Box::new([7u8; 64])) as usize); //~ static-leak
    unsafe { &*(*address as *const [u8; 64]) }
}

fn main() {
    assert_eq!(table()[black_box(0)], table()[1]);
}
