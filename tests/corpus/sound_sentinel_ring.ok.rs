use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr;

struct Link {
    next: *mut Link,
    value: MaybeUninit<String>,
}

struct Ring {
    sentinel: *mut Link,
}

impl Ring {
    fn new() -> Ring {
        let sentinel = Box::into_raw(Box::new(Link { next: ptr::null_mut(), value: MaybeUninit::uninit() }));
        unsafe { (*sentinel).next = sentinel };
        Ring { sentinel }
    }

    fn push(&mut self, value: String) {
        unsafe {
            let link = Link { next: (*self.sentinel).next, value: MaybeUninit::new(value) };
            (*self.sentinel).next = Box::into_raw(Box::new(link));
        }
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        unsafe {
            let mut cursor = (*self.sentinel).next;
            while cursor != self.sentinel {
                let mut link = Box::from_raw(cursor);
                link.value.assume_init_drop();
                cursor = link.next;
            }
            drop(Box::from_raw(self.sentinel));
        }
    }
}

fn main() {
    let mut ring = Ring::new();
    ring.push(black_box("a").into());
    ring.push(black_box("b").into());
}
