use std::hint::black_box;
use std::thread;

fn compute(seed: u64) -> u64 {
    let worker = thread::spawn(move || Box::into_raw(Box::new(seed ^ 1)) as usize); //~ orphan-object
    let Ok(address) = worker.join() else { return 0 };
    unsafe { *(address as *const u64) }
}

fn main() {
    assert_eq!(compute(black_box(2)), 3);
}
