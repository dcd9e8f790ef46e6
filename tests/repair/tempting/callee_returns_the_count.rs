use std::sync::Arc;
unsafe fn adopt(shared: *const String, now: bool) -> Option<Arc<String>> {
    if now { Some(Arc::from_raw(shared)) } else { None }
}
fn pass(shared: Arc<String>, now: bool) -> Option<Arc<String>> {
    unsafe { adopt(Arc::into_raw(shared), now) } //~ orphan-object
}
fn main() {
    pass(Arc::default(), true);
    pass(Arc::default(), false);
}
