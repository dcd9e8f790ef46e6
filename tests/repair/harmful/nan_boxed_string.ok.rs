// Obvious repair: lend the string instead of `into_raw`. Harm: the float that carries its address dangles.
const TAG: u64 = 0x7ffc << 48;
fn encode(text: &str) -> f64 {
    let text = Box::new(text.to_owned());
    let raw = Box::into_raw(text);
    f64::from_bits(TAG | raw as u64)
}
fn decode(value: f64) -> String {
    *unsafe { Box::from_raw((value.to_bits() & !TAG) as *mut String) }
}
fn main() {
    let stack = vec![1.5, encode("nil")];
    assert_eq!(decode(stack[1]), "nil");
}
