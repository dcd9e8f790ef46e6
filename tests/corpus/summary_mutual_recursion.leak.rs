use std::hint::black_box;

unsafe fn even_step(state: *mut u32) -> bool {
    if *state == 0 {
        drop(Box::from_raw(state));
        return true;
    }
    *state -= 1;
    odd_step(state)
}

unsafe fn odd_step(state: *mut u32) -> bool {
    if *state == 0 {
        return false;
    }
    *state -= 1;
    even_step(state)
}

fn is_even(number: u32) -> bool {
    let state = Box::into_raw(Box::new(number)); //~ orphan-object
    unsafe { even_step(state) }
}

fn main() {
    assert!(is_even(black_box(4)));
    assert!(!is_even(black_box(3)));
}
