use std::hint::black_box;

struct Counter {
    hits: u32,
}

unsafe fn bump(handle: *mut Counter) -> u32 {
    let mut counter = Box::from_raw(handle);
    counter.hits = counter.hits.wrapping_add(1);
    let hits = counter.hits;
    let _ = Box::into_raw(counter);
    hits
}

fn main() {
    let handle = Box::into_raw(Box::new(Counter { hits: black_box(0) }));
    unsafe {
        bump(handle);
        bump(handle);
        drop(Box::from_raw(handle));
    }
}
