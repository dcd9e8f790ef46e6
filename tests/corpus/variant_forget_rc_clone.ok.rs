use std::cell::RefCell;
use std::hint::black_box;
use std::rc::Rc;

fn observers(subject: &Rc<RefCell<Vec<u8>>>) -> usize {
    let observer = Rc::clone(subject);
    let count = Rc::strong_count(&observer);
    count
}

fn main() {
    assert_eq!(observers(&Rc::new(RefCell::new(black_box(vec![1])))), 2);
}
