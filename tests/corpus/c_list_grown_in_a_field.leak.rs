pub enum RawPart {}

#[link(name = "things")]
extern "C" {
    fn parts_prepend(list: *mut RawPart) -> *mut RawPart;
    fn parts_free_all(list: *mut RawPart);
}

pub struct Parts {
    first: *mut RawPart,
    count: usize,
}

impl Parts {
    pub fn new() -> Parts {
        Parts { first: std::ptr::null_mut(), count: 0 }
    }

    pub fn add(&mut self) {
        self.first = unsafe { parts_prepend(self.first) }; //~ proxy-type
        self.count += 1;
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        println!("{} parts", self.count);
    }
}

fn main() {
    for _ in 0..3 {
        let mut parts = Parts::new();
        parts.add();
        parts.add();
    }
}
