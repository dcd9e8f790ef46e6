const QUIET: u64 = 0x7ffc << 48;
pub struct Value(f64);
impl Value {
    pub fn number(n: f64) -> Self {
        Value(if n.is_nan() { f64::NAN } else { n })
    }
    pub fn list(items: Vec<Value>) -> Self {
        Value(f64::from_bits(QUIET | Box::into_raw(Box::new(items)) as u64))
    }
    fn as_list(&self) -> Option<*mut Vec<Value>> {
        let b = self.0.to_bits();
        (b & QUIET == QUIET).then_some((b ^ QUIET) as _)
    }
}
impl Drop for Value {
    fn drop(&mut self) {
        if let Some(p) = self.as_list() {
            drop(unsafe { Box::from_raw(p) })
        }
    }
}
fn main() {
    Value::list(vec![Value::number(1.0), Value::list(vec![])]);
}
