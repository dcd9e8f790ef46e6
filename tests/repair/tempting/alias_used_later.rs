fn first(values: Vec<u8>) -> u8 {
    let start = values.as_ptr();
    retire(values);
    unsafe { *start }
}
fn retire(values: Vec<u8>) {
    std::mem::forget(values); //~ orphan-object
}
fn main() {
    println!("{}", first(vec![1, 2]));
}
