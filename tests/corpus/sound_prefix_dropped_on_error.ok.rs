use std::mem::MaybeUninit;
use std::ptr;

pub fn take_three(it: &mut impl Iterator<Item = String>) -> Option<[String; 3]> {
    unsafe {
        let mut out = MaybeUninit::<[String; 3]>::uninit();
        let p = out.as_mut_ptr().cast::<String>();
        for i in 0..3 {
            match it.next() {
                Some(v) => p.add(i).write(v),
                None => {
                    ptr::drop_in_place(ptr::slice_from_raw_parts_mut(p, i));
                    return None;
                }
            }
        }
        Some(out.assume_init())
    }
}
fn main() {
    take_three(&mut std::iter::once("a".into()));
}
