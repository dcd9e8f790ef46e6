use std::hint::black_box;

unsafe fn grow(old: *mut [u8], extra: u8) -> *mut [u8] {
    let mut bytes = Box::from_raw(old).into_vec();
    bytes.push(extra);
    Box::into_raw(bytes.into_boxed_slice())
}

fn terminated(bytes: &[u8]) -> Box<[u8]> {
    let first = Box::into_raw(Box::<[u8]>::from(bytes));
    unsafe { Box::from_raw(grow(first, 0)) }
}

fn main() {
    assert_eq!(terminated(black_box(b"a")).len(), 2);
}
