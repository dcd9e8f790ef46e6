use std::cell::Cell;
fn visit(value: u32, skip: bool, callback: &dyn Fn(*mut u32)) {
    let cell = Box::into_raw(Box::new(value)); //~ orphan-object
    if !skip {
        callback(cell);
    }
}
fn main() {
    let kept = Cell::new(std::ptr::null_mut());
    visit(1, true, &|_| ());
    visit(2, false, &|cell| kept.set(cell));
    println!("{}", unsafe { *kept.get() });
}
