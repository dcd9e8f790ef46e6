pub fn no_items() -> &'static [String] {
    Vec::new().leak()
}
pub fn unit_box() -> &'static dyn Fn() {
    Box::leak(Box::new(|| ()))
}
fn main() {
    no_items();
    unit_box()();
}
