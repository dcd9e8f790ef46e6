unsafe fn finish(job: *mut u32, keep: u32) {
    if *job % 7 == keep {
        drop(Box::from_raw(job));
    }
}
fn run(id: u32, keep: u32) {
    let job = Box::into_raw(Box::new(id)); //~ orphan-object
    unsafe { finish(job, keep) };
}
fn main() {
    run(1, 1);
    run(2, 1);
}
