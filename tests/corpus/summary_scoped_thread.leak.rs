use std::hint::black_box;
use std::thread;

fn total(values: Vec<u32>) -> u32 {
    let shared: &[u32] = Box::leak(values.into_boxed_slice()); //~ orphan-object
    let total = thread::scope(|scope| scope.spawn(|| shared.iter().sum()).join().unwrap_or(0));
    total
}

fn main() {
    // A scope on the main thread makes std keep a handle that valgrind calls possibly lost.
    assert_eq!(thread::spawn(|| total(black_box(vec![1, 2, 3]))).join().ok(), Some(6));
}
