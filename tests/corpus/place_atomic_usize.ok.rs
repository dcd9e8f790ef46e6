use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};

struct Latest {
    address: AtomicUsize,
}

impl Latest {
    fn set(&self, value: u64) {
        let address = Box::into_raw(Box::new(value)) as usize;
        release(self.address.swap(address, Ordering::SeqCst));
    }
}

fn release(address: usize) {
    if address != 0 {
        unsafe { drop(Box::from_raw(address as *mut u64)) };
    }
}

impl Drop for Latest {
    fn drop(&mut self) {
        release(*self.address.get_mut());
    }
}

fn main() {
    let latest = Latest { address: AtomicUsize::new(0) };
    latest.set(black_box(1));
    latest.set(black_box(2));
}
