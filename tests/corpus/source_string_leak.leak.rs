use std::hint::black_box;

fn is_known(name: &'static str) -> bool {
    matches!(name, "get" | "put")
}

fn accepts(method: &str) -> bool {
    let name = method.to_lowercase().leak(); //~ orphan-object
    is_known(name)
}

fn main() {
    assert!(accepts(black_box("GET")));
}
