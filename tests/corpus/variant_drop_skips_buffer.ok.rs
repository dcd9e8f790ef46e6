use std::hint::black_box;
use std::mem::ManuallyDrop;

struct Names {
    data: *mut String,
    len: usize,
    capacity: usize,
}

impl From<Vec<String>> for Names {
    fn from(names: Vec<String>) -> Names {
        let mut names = ManuallyDrop::new(names);
        Names { data: names.as_mut_ptr(), len: names.len(), capacity: names.capacity() }
    }
}

impl Drop for Names {
    fn drop(&mut self) {
        unsafe { drop(Vec::from_raw_parts(self.data, self.len, self.capacity)) };
    }
}

fn main() {
    drop(Names::from(black_box(vec!["a".to_string()])));
}
