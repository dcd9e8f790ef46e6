use std::hint::black_box;

fn call_once_and_keep(prefix: String) -> usize {
    let measure = move |text: &str| prefix.len() + text.len();
    let size = measure("x");
    size
}

fn main() {
    assert_eq!(call_once_and_keep(black_box("ab").into()), 3);
}
