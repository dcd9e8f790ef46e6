use std::fmt::Write;
fn main() -> std::fmt::Result {
    let p = Box::into_raw(Box::new(1u8));
    write!(String::new(), "{}", unsafe { *p })?;
    drop(unsafe { Box::from_raw(p) });
    Ok(())
}
