// Obvious repair: add a `Drop` impl to `Symbol`. Harm: its derived clones share the pointer, a double free.
#[derive(Clone)]
struct Symbol { text: *mut String }
impl Symbol {
    fn new(text: &str) -> Self {
        Symbol { text: Box::into_raw(Box::new(text.to_owned())) } //~ proxy-type
    }
    fn len(&self) -> usize { unsafe { &*self.text }.len() }
}
fn main() {
    let row = vec![Symbol::new("x"); 3];
    assert_eq!(row.iter().map(Symbol::len).sum::<usize>(), 3);
}
