use std::cell::RefCell;
use std::hint::black_box;
use std::mem;
use std::sync::Mutex;

fn discard_all(flag: &Mutex<u8>, cell: &RefCell<u8>, name: &String) {
    mem::forget(Vec::<String>::new());
    mem::forget(String::new());
    mem::forget(None::<Box<u8>>);
    mem::forget(Box::new(()));
    mem::forget(name);
    mem::forget(cell.borrow());
    mem::forget(flag.lock());
}

fn main() {
    discard_all(&Mutex::new(0), &RefCell::new(0), &black_box("kept").to_string());
}
