use std::hint::black_box;
use std::mem;

fn consume<T>(value: T) {
    if mem::needs_drop::<T>() {
        drop(value);
    } else {
        mem::forget(value);
    }
}

fn main() {
    consume(black_box(1u8));
    consume(black_box("text").to_string());
}
