use std::hint::black_box;
use std::mem;
use std::slice;

fn to_signed(mut bytes: Vec<u8>) -> Vec<i8> {
    let (data, len, capacity) = (bytes.as_mut_ptr().cast::<i8>(), bytes.len(), bytes.capacity());
    mem::forget(bytes); //~ orphan-object
    unsafe { slice::from_raw_parts(data, len.min(capacity)) }.to_vec()
}

fn main() {
    assert_eq!(to_signed(black_box(vec![255])), [-1]);
}
