// Obvious repair: add a `Drop` impl to `Palette`. Harm: one constructor points it at a static, an invalid free.
static GREYS: [u8; 4] = [0, 85, 170, 255];
struct Palette { colours: *const [u8; 4] }
impl Palette {
    fn custom(colours: [u8; 4]) -> Self {
        Palette { colours: Box::into_raw(Box::new(colours)) } //~ proxy-type
    }
    fn last(&self) -> u8 { unsafe { (*self.colours)[3] } }
}
impl Default for Palette {
    fn default() -> Self { Palette { colours: &GREYS } }
}
fn main() {
    assert_eq!(Palette::custom([1, 2, 3, 4]).last(), 4);
    assert_eq!(Palette::default().last(), 255);
}
