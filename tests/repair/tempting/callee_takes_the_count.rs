use std::rc::Rc;
unsafe fn finish(shared: *const String, now: bool) {
    if now {
        drop(Rc::from_raw(shared));
    }
}
fn end(shared: Rc<String>, now: bool) {
    unsafe { finish(Rc::into_raw(shared), now) }; //~ orphan-object
}
fn main() {
    end(Rc::default(), true);
    end(Rc::default(), false);
}
