use std::mem;
use std::mem::ManuallyDrop;
use std::mem::MaybeUninit;
use std::slice;

pub fn append(to: &mut Vec<MaybeUninit<u8>>, v: String) {
    let v = ManuallyDrop::new(v);
    to.extend_from_slice(unsafe { slice::from_raw_parts((&raw const v).cast(), mem::size_of::<String>()) });
}
fn main() {
    let mut b = Vec::new();
    append(&mut b, "a".into());
    unsafe { b.as_ptr().cast::<String>().read_unaligned() };
}
