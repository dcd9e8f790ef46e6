use std::hint::black_box;
use std::num::ParseIntError;

fn parse_pair(left: &str, right: &str) -> Result<Box<(u8, u8)>, ParseIntError> {
    let first = left.parse()?;
    let pair = Box::into_raw(Box::new((first, 0)));
    let second = right.parse().inspect_err(|_| unsafe { drop(Box::from_raw(pair)) })?;
    unsafe {
        (*pair).1 = second;
        Ok(Box::from_raw(pair))
    }
}

fn main() {
    assert!(parse_pair(black_box("1"), "2").is_ok());
    assert!(parse_pair(black_box("x"), "2").is_err());
    assert!(parse_pair(black_box("1"), "x").is_err());
}
