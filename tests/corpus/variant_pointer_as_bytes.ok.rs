use std::hint::black_box;
use std::ptr;

fn round_trip(value: u64) -> u64 {
    let token = Box::into_raw(Box::new(value)).expose_provenance().to_ne_bytes();
    let raw = ptr::with_exposed_provenance_mut::<u64>(usize::from_ne_bytes(token));
    *unsafe { Box::from_raw(raw) }
}
fn main() {
    black_box(round_trip(black_box(1)));
}
