pub fn widen(n: u32) -> Result<u64, std::convert::Infallible> {
    let p = Box::into_raw(Box::new(1u8));
    let n = n.try_into()?;
    drop(unsafe { Box::from_raw(p) });
    Ok(n)
}
fn main() {
    let _ = widen(1);
}
