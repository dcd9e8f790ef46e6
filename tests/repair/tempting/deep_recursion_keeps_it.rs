static mut FOUND: *mut u32 = std::ptr::null_mut();
fn descend(cell: *mut u32, depth: u32, limit: u32) {
    if depth == 9 {
        unsafe { FOUND = cell };
    } else if depth < limit {
        descend(cell, depth + 1, limit);
    }
}
fn search(limit: u32) {
    let cell = Box::into_raw(Box::new(limit)); //~ orphan-object
    descend(cell, 0, limit);
}
fn main() {
    search(0);
    search(20);
    println!("{}", unsafe { *FOUND });
}
