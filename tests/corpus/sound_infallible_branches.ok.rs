use std::collections::HashMap;

pub struct Frame([u8; 16]);
fn frame() -> *mut Frame {
    Box::into_raw(Box::new(Frame([0; 16])))
}
unsafe fn free(p: *mut Frame) {
    drop(Box::from_raw(p))
}
pub fn aligned() -> bool {
    let p = frame();
    if !p.is_aligned() {
        return false;
    }
    unsafe { free(p) };
    true
}
pub fn nonzero() -> Option<()> {
    let a = std::num::NonZeroUsize::new(frame() as usize)?;
    unsafe { free(a.get() as _) };
    Some(())
}
pub fn never_fails() -> Result<(), std::convert::Infallible> {
    let p = frame();
    let _n: u64 = 3u32.try_into()?;
    unsafe { free(p) };
    Ok(())
}
pub fn described() -> Result<String, std::fmt::Error> {
    use std::fmt::Write;
    let p = frame();
    let mut s = String::new();
    write!(s, "{}", unsafe { (*p).0[0] })?;
    unsafe { free(p) };
    Ok(s)
}
pub fn popped() -> Option<()> {
    let mut v = Vec::new();
    v.push(frame());
    unsafe { free(v.pop()?) };
    Some(())
}
pub fn looked_up() -> Option<()> {
    let mut m = HashMap::new();
    m.insert(1, frame());
    unsafe { free(m.remove(&1)?) };
    Some(())
}
fn main() {
    aligned();
    nonzero();
    let _ = (never_fails(), described());
    popped();
    looked_up();
}
