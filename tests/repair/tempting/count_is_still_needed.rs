use std::rc::Rc;
fn pin(shared: Rc<u32>) {
    let _ = Rc::into_raw(shared); //~ orphan-object
}
fn main() {
    let shared = Rc::new(1);
    let raw = Rc::as_ptr(&shared);
    pin(shared);
    println!("{}", unsafe { *raw });
}
