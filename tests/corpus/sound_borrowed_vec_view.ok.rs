use std::hint::black_box;
use std::mem::ManuallyDrop;

fn describe(values: &Vec<u32>) -> String {
    format!("{values:?}")
}

fn describe_slice(values: &[u32]) -> String {
    let view = ManuallyDrop::new(unsafe {
        Vec::from_raw_parts(values.as_ptr().cast_mut(), values.len(), values.len())
    });
    describe(&view)
}

fn main() {
    assert_eq!(describe_slice(&black_box(vec![1, 2])), "[1, 2]");
}
