use std::hint::black_box;

unsafe fn read_sample(sample: *mut f32, consume: bool) -> f32 {
    let value = *sample;
    if consume {
        drop(Box::from_raw(sample));
    }
    value
}

fn squared(value: f32) -> f32 {
    let sample = Box::into_raw(Box::new(value));
    unsafe { read_sample(sample, false) * read_sample(sample, true) }
}

fn main() {
    assert_eq!(squared(black_box(3.0)), 9.0);
}
