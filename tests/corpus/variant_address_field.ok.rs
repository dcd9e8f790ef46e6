use std::hint::black_box;

struct Handle {
    address: u64,
}

impl Handle {
    fn new(name: String) -> Handle {
        Handle { address: Box::into_raw(Box::new(name)) as u64 }
    }

    fn name(&self) -> &str {
        unsafe { &*(self.address as *const String) }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.address as *mut String)) };
    }
}

fn main() {
    assert_eq!(Handle::new(black_box("db").into()).name(), "db");
}
