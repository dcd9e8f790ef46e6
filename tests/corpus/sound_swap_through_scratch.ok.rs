use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr;

fn exchange<T>(left: &mut T, right: &mut T) {
    let mut scratch = MaybeUninit::<T>::uninit();
    unsafe {
        scratch.as_mut_ptr().write(ptr::read(left));
        ptr::copy_nonoverlapping(right, left, 1);
        ptr::write(right, scratch.assume_init());
    }
}

fn main() {
    let [mut a, mut b] = black_box(["a", "b"]).map(String::from);
    exchange(&mut a, &mut b);
    assert_eq!([a, b], ["b", "a"]);
}
