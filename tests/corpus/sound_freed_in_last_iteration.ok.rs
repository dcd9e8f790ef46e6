fn main() {
    let p = Box::into_raw(Box::new(1));
    for attempt in 1..=5 {
        if attempt == 5 {
            drop(unsafe { Box::from_raw(p) });
        }
    }
}
