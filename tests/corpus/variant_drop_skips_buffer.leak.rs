use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr;

struct Names {
    data: *mut String,
    len: usize,
    capacity: usize,
}

impl From<Vec<String>> for Names {
    fn from(names: Vec<String>) -> Names {
        let mut names = ManuallyDrop::new(names); //~ proxy-type
        Names { data: names.as_mut_ptr(), len: names.len(), capacity: names.capacity() }
    }
}

impl Drop for Names {
    fn drop(&mut self) {
        unsafe { ptr::drop_in_place(ptr::slice_from_raw_parts_mut(self.data, self.len)) };
    }
}

fn main() {
    drop(Names::from(black_box(vec!["a".to_string()])));
}
