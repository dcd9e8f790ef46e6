use std::hint::black_box;
use std::panic;

fn transformed(text: String, change: &dyn Fn(&mut String)) -> String {
    let mut text = text;
    change(&mut text);
    text
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    assert_eq!(transformed(black_box("ab").into(), &|text| text.truncate(1)), "a");
    assert!(panic::catch_unwind(|| transformed(black_box("ab").into(), &|text| assert!(text.is_empty())))
        .is_err());
}
