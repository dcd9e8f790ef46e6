use std::mem::ManuallyDrop;
struct Pair {
    name: String,
    data: Vec<u8>,
}
fn name_of(pair: Pair) -> String {
    let pair = ManuallyDrop::new(pair); //~ orphan-object
    println!("{}", pair.data.len());
    unsafe { std::ptr::read(&pair.name) }
}
fn main() {
    println!("{}", name_of(Pair { name: "a".into(), data: vec![1] }));
}
