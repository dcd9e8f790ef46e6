// Obvious repair: keep the state in a box across the call. Harm: unwinding frees what the catcher then takes back.
use std::panic::{catch_unwind, resume_unwind};
struct Escape(usize);
fn step(state: *mut Vec<u8>) {
    if unsafe { &*state }.len() > 2 {
        resume_unwind(Box::new(Escape(state as usize)));
    }
}
fn run(input: &[u8]) {
    let state = Box::into_raw(Box::new(input.to_vec()));
    step(state);
    unsafe { drop(Box::from_raw(state)) };
}
fn main() {
    run(b"a");
    let escape = catch_unwind(|| run(b"long")).unwrap_err().downcast::<Escape>().unwrap();
    assert_eq!(*unsafe { Box::from_raw(escape.0 as *mut Vec<u8>) }, b"long");
}
