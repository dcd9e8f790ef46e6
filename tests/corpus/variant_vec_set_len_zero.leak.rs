use std::hint::black_box;

pub fn reset<T>(items: &mut Vec<T>, first: T) {
    unsafe { items.set_len(0) }; //~ orphan-object
    items.push(first);
}
fn main() {
    let mut names = vec![black_box("a").to_string()];
    reset(&mut names, "b".into());
}
