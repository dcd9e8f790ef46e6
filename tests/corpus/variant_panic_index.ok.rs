use std::hint::black_box;
use std::panic;

fn pick(table: &[u16], index: usize) -> Box<u16> {
    let value = table[index];
    let cell = Box::into_raw(Box::new(0));
    unsafe {
        cell.write(value);
        Box::from_raw(cell)
    }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    assert_eq!(*pick(&[4], black_box(0)), 4);
    assert!(panic::catch_unwind(|| pick(&[4], black_box(1))).is_err());
}
