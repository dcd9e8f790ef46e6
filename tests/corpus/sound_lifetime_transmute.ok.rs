use std::hint::black_box;
use std::mem;

struct Deferred {
    jobs: Vec<Box<dyn FnOnce() -> usize>>,
}

fn run_borrowing(text: &str) -> usize {
    let job: Box<dyn FnOnce() -> usize + '_> = Box::new(move || text.len());
    let job: Box<dyn FnOnce() -> usize> = unsafe { mem::transmute(job) };
    let bytes: Vec<i8> = unsafe { mem::transmute(text.as_bytes().to_vec()) };
    Deferred { jobs: vec![job] }.jobs.into_iter().map(|job| job()).sum::<usize>() + bytes.len()
}

fn main() {
    assert_eq!(run_borrowing(black_box("abc")), 6);
}
