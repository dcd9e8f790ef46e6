// Obvious repair: turn the macro's `forget` into `drop`. Harm: its other use has handed the buffer on, a double free.
macro_rules! parts {
    ($vec:ident) => {{
        let parts = ($vec.as_mut_ptr(), $vec.len(), $vec.capacity());
        std::mem::forget($vec); //~ orphan-object
        parts
    }};
}
fn measure(mut bytes: Vec<u8>) -> usize {
    parts!(bytes).1
}
fn into_text(mut bytes: Vec<u8>) -> String {
    let (start, len, capacity) = parts!(bytes);
    unsafe { String::from_raw_parts(start, len, capacity) }
}
fn main() {
    assert_eq!(measure(b"abc".to_vec()), 3);
    assert_eq!(into_text(b"def".to_vec()), "def");
}
