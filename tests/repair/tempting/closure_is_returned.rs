fn counter(start: u32, wanted: bool) -> Option<Box<dyn Fn() -> u32>> {
    let cell = Box::into_raw(Box::new(start)); //~ orphan-object
    if !wanted {
        return None;
    }
    Some(Box::new(move || unsafe { *cell }))
}
fn main() {
    counter(1, false);
    println!("{}", counter(2, true).unwrap()());
}
