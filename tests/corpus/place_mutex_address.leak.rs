use std::hint::black_box;
use std::mem;
use std::sync::Mutex;

static SNAPSHOT: Mutex<usize> = Mutex::new(0);

fn store(values: Vec<u32>) {
    let mut snapshot = SNAPSHOT.lock().unwrap();
    *snapshot = Box::into_raw(Box::new(values)) as usize; //~ overwrite
}

fn clear() {
    let address = mem::take(&mut *SNAPSHOT.lock().unwrap());
    if address != 0 {
        unsafe { drop(Box::from_raw(address as *mut Vec<u32>)) };
    }
}

fn main() {
    store(black_box(vec![1]));
    store(black_box(vec![2]));
    clear();
}
