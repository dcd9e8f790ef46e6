// Obvious repair: free the label at the end of `work`. Harm: a span that drops later reads it, a use after free.
struct Span<'a> { label: *const String, log: &'a mut Vec<String> }
impl Drop for Span<'_> {
    fn drop(&mut self) { self.log.push(unsafe { &*self.label }.clone()) }
}
fn work(log: &mut Vec<String>, step: u32) {
    let label = Box::into_raw(Box::new(format!("step {step}"))); //~ orphan-object
    let _span = Span { label, log };
    println!("working");
}
fn main() {
    let mut log = Vec::new();
    work(&mut log, 1);
    assert_eq!(log, ["step 1"]);
}
