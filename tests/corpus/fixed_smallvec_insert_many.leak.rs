use std::hint::black_box;
use std::panic;
use std::ptr;

fn append<T>(items: &mut Vec<T>, count: usize, mut next: impl FnMut() -> T) {
    items.reserve(count);
    let (start, len) = (items.as_mut_ptr(), items.len());
    for index in len..len + count {
        unsafe { ptr::write(start.add(index), next()) }; //~ panic-path
    }
    unsafe { items.set_len(len + count) };
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(|| {
        let mut words = black_box(["a", "b"]).into_iter();
        append(&mut Vec::new(), 3, || words.next().unwrap().to_owned());
    });
    assert!(outcome.is_err());
}
