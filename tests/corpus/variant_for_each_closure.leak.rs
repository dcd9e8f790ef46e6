use std::hint::black_box;
use std::rc::Rc;

fn checksum(rows: &[&str]) -> usize {
    let mut sum = 0;
    rows.iter().for_each(|row| {
        let copy = Rc::into_raw(Rc::new(row.to_string())); //~ orphan-object
        sum ^= unsafe { &*copy }.len();
    });
    sum
}

fn main() {
    assert_eq!(checksum(black_box(&["a", "bc"])), 3);
}
