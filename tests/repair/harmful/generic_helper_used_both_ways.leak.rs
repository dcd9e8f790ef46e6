// Obvious repair: turn `forget` into `drop` in `retire`. Harm: one caller passes a bitwise copy, a double free.
fn retire<T>(value: T, count: &mut usize) {
    *count += 1;
    std::mem::forget(value); //~ orphan-object
}
fn main() {
    let mut count = 0;
    retire(String::from("expired"), &mut count);
    let live = vec![1, 2, 3];
    retire(unsafe { std::ptr::read(&live) }, &mut count);
    assert_eq!((count, live[2]), (2, 3));
}
