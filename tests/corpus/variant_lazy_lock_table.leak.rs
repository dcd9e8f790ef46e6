use std::hint::black_box;
use std::sync::LazyLock;

static TABLE: LazyLock<usize> = LazyLock::new(|| {
    Box::into_raw(Box::new([7u8; 64])) as usize //~ static-leak
});
fn lookup(index: usize) -> u8 {
    unsafe { (*(*TABLE as *const [u8; 64]))[index % 64] }
}
fn main() {
    black_box(lookup(black_box(3)));
}
