use std::hint::black_box;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::Mutex;

struct Published {
    current: AtomicPtr<String>,
    retired: Mutex<Vec<usize>>,
}

impl Published {
    fn new(value: String) -> Published {
        Published { current: AtomicPtr::new(Box::into_raw(Box::new(value))), retired: Mutex::default() }
    }

    fn update(&self, value: String) {
        let mut retired = self.retired.lock().unwrap();
        retired.push(self.current.swap(Box::into_raw(Box::new(value)), Ordering::SeqCst) as usize);
    }
}

impl Drop for Published {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(*self.current.get_mut())) };
        for &address in self.retired.get_mut().unwrap_or_else(|poisoned| poisoned.into_inner()).iter() {
            unsafe { drop(Box::from_raw(address as *mut String)) };
        }
    }
}

fn main() {
    let published = Published::new(black_box("v1").into());
    published.update("v2".into());
    published.update("v3".into());
}
