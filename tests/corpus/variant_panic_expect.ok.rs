use std::hint::black_box;
use std::panic;
use std::rc::Rc;

fn first_digit(text: &str) -> u32 {
    let copy = Rc::into_raw(Rc::<str>::from(text));
    let copy = unsafe { Rc::from_raw(copy) };
    let digit = copy.chars().find_map(|c| c.to_digit(10)).expect("a digit");
    digit
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    assert_eq!(first_digit(black_box("a1")), 1);
    assert!(panic::catch_unwind(|| first_digit(black_box("ab"))).is_err());
}
