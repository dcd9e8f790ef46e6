use std::hint::black_box;
use std::ptr;

struct Header {
    len: usize,
    items: *mut u32,
}

struct List {
    header: *mut Header,
}

impl List {
    fn zeroed(len: usize) -> List {
        let items = Box::into_raw(vec![0u32; len].into_boxed_slice()).cast();
        List { header: Box::into_raw(Box::new(Header { len, items })) }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        let _header = unsafe { Box::from_raw(self.header) };
        unsafe { drop(Box::from_raw(ptr::slice_from_raw_parts_mut(_header.items, _header.len))) };
    }
}

fn main() {
    drop(List::zeroed(black_box(4)));
}
