use std::hint::black_box;

fn refine(estimate: f64) -> f64 {
    let guess = Box::into_raw(Box::new(estimate)); //~ orphan-object
    let guess = Box::into_raw(Box::new(unsafe { *guess } / 2.0));
    unsafe { *Box::from_raw(guess) }
}

fn main() {
    assert_eq!(refine(black_box(3.0)), 1.5);
}
