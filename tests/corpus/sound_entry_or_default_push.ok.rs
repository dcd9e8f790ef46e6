use std::collections::BTreeMap;

#[derive(Default)]
pub struct Days(BTreeMap<u64, Vec<*mut u8>>);
impl Days {
    pub fn add(&mut self, day: u64) {
        self.0.entry(day).or_default().push(Box::into_raw(Box::new(1)))
    }
}
impl Drop for Days {
    fn drop(&mut self) {
        for &p in self.0.values().flatten() {
            drop(unsafe { Box::from_raw(p) })
        }
    }
}
fn main() {
    Days::default().add(1);
}
