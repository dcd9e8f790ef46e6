use std::cell::Cell;
use std::hint::black_box;
use std::ptr;

struct Record {
    id: u64,
}

thread_local! {
    static CURRENT: Cell<*mut Record> = const { Cell::new(ptr::null_mut()) };
}

fn init(id: u64) {
    CURRENT.set(Box::into_raw(Box::new(Record { id }))); //~ overwrite
}

fn exit() {
    let record = CURRENT.replace(ptr::null_mut());
    if !record.is_null() {
        unsafe { drop(Box::from_raw(record)) };
    }
}

fn main() {
    init(black_box(1));
    init(black_box(2));
    assert_eq!(unsafe { (*CURRENT.get()).id }, 2);
    exit();
}
