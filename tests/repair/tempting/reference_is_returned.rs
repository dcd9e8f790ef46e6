fn trimmed<'a>(text: &str) -> Option<&'a str> {
    let text = Box::into_raw(Box::<str>::from(text)); //~ orphan-object
    if unsafe { &*text }.is_empty() {
        return None;
    }
    unsafe { &*text }.split(',').next().map(str::trim)
}
fn main() {
    trimmed("");
    println!("{:?}", trimmed(" a,b"));
}
