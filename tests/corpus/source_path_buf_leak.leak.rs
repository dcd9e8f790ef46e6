use std::hint::black_box;
use std::path::Path;

fn depth(root: &str, name: &str) -> usize {
    let path: &'static Path = Path::new(root).join(name).leak(); //~ orphan-object
    path.components().count()
}

fn main() {
    assert_eq!(depth(black_box("etc"), "hosts"), 2);
}
