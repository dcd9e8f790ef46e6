static mut FOUND: *mut u32 = std::ptr::null_mut();
fn search(count: u32) {
    let cell = Box::into_raw(Box::new(count)); //~ orphan-object
    for n in 0..count {
        if n == 40 {
            unsafe { FOUND = cell };
        }
    }
}
fn main() {
    search(1);
    search(50);
    println!("{}", unsafe { *FOUND });
}
