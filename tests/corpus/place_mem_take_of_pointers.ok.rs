use std::hint::black_box;
use std::mem;

struct Garbage {
    retired: Vec<*mut u64>,
}

impl Garbage {
    fn retire(&mut self, value: Box<u64>) {
        self.retired.push(Box::into_raw(value));
    }

    fn collect(&mut self) -> usize {
        let retired = mem::take(&mut self.retired);
        retired.iter().for_each(|&value| unsafe { drop(Box::from_raw(value)) });
        retired.len()
    }
}

impl Drop for Garbage {
    fn drop(&mut self) {
        self.collect();
    }
}

fn main() {
    let mut garbage = Garbage { retired: Vec::new() };
    garbage.retire(Box::new(black_box(1)));
    assert_eq!(garbage.collect(), 1);
}
