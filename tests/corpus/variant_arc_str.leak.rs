use std::hint::black_box;
use std::sync::Arc;

fn starts_upper(name: &str) -> bool {
    let shared: *const str = Arc::into_raw(Arc::<str>::from(name)); //~ orphan-object
    let upper = unsafe { &*shared }.starts_with(char::is_uppercase);
    upper
}

fn main() {
    assert!(starts_upper(black_box("Oslo")));
}
