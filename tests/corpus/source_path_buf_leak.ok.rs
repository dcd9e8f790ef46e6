use std::hint::black_box;
use std::path::Path;

fn depth(root: &str, name: &str) -> usize {
    let path = Path::new(root).join(name);
    path.components().count()
}

fn main() {
    assert_eq!(depth(black_box("etc"), "hosts"), 2);
}
