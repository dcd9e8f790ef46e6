use std::hint::black_box;

fn scratch_sum(len: usize) -> u8 {
    let mut inline = [1u8; 64];
    let buffer: *mut [u8; 64] = if len > 16 {
        Box::into_raw(Box::new([2; 64])) //~ orphan-object
    } else {
        &mut inline
    };
    let first = unsafe { (*buffer)[0] };
    if len > 32 {
        unsafe { drop(Box::from_raw(buffer)) };
    }
    first
}

fn main() {
    for len in black_box([8, 20, 40]) {
        black_box(scratch_sum(len));
    }
}
