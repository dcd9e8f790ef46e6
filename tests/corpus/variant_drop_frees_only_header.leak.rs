use std::hint::black_box;

struct Header {
    len: usize,
    items: *mut u32,
}

struct List {
    header: *mut Header,
}

impl List {
    fn zeroed(len: usize) -> List {
        let items = Box::into_raw(vec![0u32; len].into_boxed_slice()).cast(); //~ proxy-type
        List { header: Box::into_raw(Box::new(Header { len, items })) }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        let _header = unsafe { Box::from_raw(self.header) };
    }
}

fn main() {
    drop(List::zeroed(black_box(4)));
}
