use std::collections::BTreeMap;
use std::hint::black_box;

pub struct Timers {
    due: BTreeMap<u64, *mut String>,
}
impl Timers {
    pub fn add(&mut self, at: u64, label: String) {
        let label = Box::into_raw(Box::new(label));
        if let Some(old) = self.due.insert(at, label) {
            unsafe { drop(Box::from_raw(old)) };
        }
    }
    pub fn fire(&mut self) -> Option<usize> {
        let (_, label) = self.due.pop_first()?;
        Some(unsafe { Box::from_raw(label) }.len())
    }
}
impl Drop for Timers {
    fn drop(&mut self) {
        for &label in self.due.values() {
            unsafe { drop(Box::from_raw(label)) };
        }
    }
}
fn main() {
    let mut timers = Timers { due: BTreeMap::new() };
    timers.add(1, black_box("a").into());
    timers.add(2, "b".into());
    black_box(timers.fire());
}
