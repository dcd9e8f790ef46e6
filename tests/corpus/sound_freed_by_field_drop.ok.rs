use std::hint::black_box;

struct Owner<T>(*mut T);

impl<T> Drop for Owner<T> {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.0)) };
    }
}

struct Reader {
    cursor: *const u8,
    _storage: Owner<[u8; 16]>,
}

impl Reader {
    fn new(bytes: [u8; 16]) -> Reader {
        let storage = Box::into_raw(Box::new(bytes));
        Reader { cursor: storage.cast(), _storage: Owner(storage) }
    }

    fn peek(&self) -> u8 {
        unsafe { *self.cursor }
    }
}

fn main() {
    assert_eq!(Reader::new(black_box([3; 16])).peek(), 3);
}
