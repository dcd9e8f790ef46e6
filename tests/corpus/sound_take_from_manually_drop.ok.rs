use std::hint::black_box;
use std::mem::{self, ManuallyDrop};

struct Transaction {
    work: ManuallyDrop<Vec<String>>,
}

impl Transaction {
    fn new(work: Vec<String>) -> Transaction {
        Transaction { work: ManuallyDrop::new(work) }
    }

    fn commit(mut self) -> Vec<String> {
        let work = unsafe { ManuallyDrop::take(&mut self.work) };
        mem::forget(self);
        work
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        println!("rolled back {}", unsafe { ManuallyDrop::take(&mut self.work) }.len());
    }
}

fn main() {
    drop(Transaction::new(black_box(vec!["a".into()])));
    assert_eq!(Transaction::new(black_box(vec!["b".into()])).commit(), ["b"]);
}
