// Obvious repair: drop the `ManuallyDrop`. Harm: the `Vec` is only a view of a stack array, an invalid free.
use std::mem::ManuallyDrop;
fn legacy_sum(values: &Vec<u32>) -> u32 { values.iter().sum() }
fn sum(values: &mut [u32]) -> u32 {
    let view = ManuallyDrop::new(unsafe { Vec::from_raw_parts(values.as_mut_ptr(), values.len(), values.len()) });
    let total = legacy_sum(&view);
    total
}
fn main() {
    assert_eq!(sum(&mut [1, 2, 3]), 6);
}
