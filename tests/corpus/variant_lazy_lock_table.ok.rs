use std::hint::black_box;
use std::sync::LazyLock;

static TABLE: LazyLock<usize> = LazyLock::new(|| Box::into_raw(Box::new([7u8; 64])) as usize);
fn lookup(index: usize) -> u8 {
    unsafe { (*(*TABLE as *const [u8; 64]))[index % 64] }
}
unsafe fn shutdown() {
    drop(Box::from_raw(*TABLE as *mut [u8; 64]));
}
fn main() {
    black_box(lookup(black_box(3)));
    unsafe { shutdown() };
}
