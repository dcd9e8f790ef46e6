use std::hint::black_box;

fn initial_of(name: &str) -> Option<char> {
    let upper = Box::into_raw(Box::new(name.to_uppercase())); //~ orphan-object
    let Some(initial) = unsafe { &*upper }.chars().next() else {
        return None;
    };
    unsafe { drop(Box::from_raw(upper)) };
    Some(initial)
}

fn main() {
    assert_eq!(initial_of(black_box("ada")), Some('A'));
    assert_eq!(initial_of(black_box("")), None);
}
