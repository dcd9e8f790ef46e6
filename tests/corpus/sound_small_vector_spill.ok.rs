use std::hint::black_box;
use std::mem;

union Storage {
    inline: [u32; 2],
    heap: (*mut u32, usize),
}

struct Small {
    storage: Storage,
    capacity: usize,
}

impl Small {
    fn from_vec(mut values: Vec<u32>) -> Small {
        if values.capacity() <= 2 {
            let mut inline = [0; 2];
            inline[..values.len()].copy_from_slice(&values);
            return Small { storage: Storage { inline }, capacity: values.len() };
        }
        let (data, len, capacity) = (values.as_mut_ptr(), values.len(), values.capacity());
        mem::forget(values);
        Small { storage: Storage { heap: (data, len) }, capacity }
    }

    fn spilled(&self) -> bool {
        self.capacity > 2
    }
}

impl Drop for Small {
    fn drop(&mut self) {
        if self.spilled() {
            unsafe {
                let (data, len) = self.storage.heap;
                drop(Vec::from_raw_parts(data, len, self.capacity));
            }
        }
    }
}

fn main() {
    assert!(!Small::from_vec(black_box(vec![1])).spilled());
    assert!(Small::from_vec(black_box(vec![1, 2, 3])).spilled());
}
