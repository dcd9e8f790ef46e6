// Obvious repair: free the sample at the end of `record`. Harm: debug builds keep it for an audit, a use after free.
#[cfg(debug_assertions)]
static AUDIT: std::sync::Mutex<Vec<usize>> = std::sync::Mutex::new(Vec::new());
fn note(_sample: *mut u64) {
    #[cfg(debug_assertions)]
    AUDIT.lock().unwrap().push(_sample as usize);
}
fn record(value: u64) {
    let sample = Box::into_raw(Box::new(value));
    note(sample);
}
fn main() {
    record(4);
    #[cfg(debug_assertions)]
    for sample in AUDIT.lock().unwrap().drain(..) {
        assert_eq!(*unsafe { Box::from_raw(sample as *mut u64) }, 4);
    }
}
