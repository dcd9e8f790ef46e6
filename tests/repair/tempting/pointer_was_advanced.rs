fn sum(values: [u8; 4]) -> u8 {
    let mut at = Box::into_raw(Box::new(values)).cast::<u8>(); //~ orphan-object
    let mut total = 0;
    for _ in 0..3 {
        total += unsafe { *at };
        at = unsafe { at.add(1) };
    }
    total
}
fn main() {
    println!("{}", sum([1, 2, 3, 4]));
}
