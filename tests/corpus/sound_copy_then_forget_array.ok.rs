use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr;

fn append_array<T, const N: usize>(items: &mut Vec<T>, extra: [T; N]) {
    items.reserve(N);
    let extra = ManuallyDrop::new(extra);
    unsafe {
        ptr::copy_nonoverlapping(extra.as_ptr(), items.as_mut_ptr().add(items.len()), N);
        items.set_len(items.len() + N);
    }
}

fn main() {
    let mut words = Vec::new();
    append_array(&mut words, black_box(["a", "b"]).map(String::from));
    assert_eq!(words.len(), 2);
}
