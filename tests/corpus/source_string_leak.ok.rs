use std::hint::black_box;

fn is_known(name: &'static str) -> bool {
    matches!(name, "get" | "put")
}

fn accepts(method: &str) -> bool {
    let name = Box::leak(method.to_lowercase().into_boxed_str());
    let raw: *mut str = name;
    let known = is_known(unsafe { &*raw });
    unsafe { drop(Box::from_raw(raw)) };
    known
}

fn main() {
    assert!(accepts(black_box("GET")));
}
