use std::ffi::c_void;
use std::hint::black_box;
use std::mem;
use std::ptr::NonNull;

extern "C" {
    fn malloc(size: usize) -> *mut c_void;
    fn free(block: *mut c_void);
}

struct CBox<T>(NonNull<T>);

impl<T> CBox<T> {
    fn new(value: T) -> Option<Self> {
        assert!(mem::align_of::<T>() <= 16);
        let block = NonNull::new(unsafe { malloc(mem::size_of::<T>().max(1)) })?.cast::<T>();
        unsafe { block.write(value) };
        Some(CBox(block))
    }
}

impl<T> Drop for CBox<T> {
    fn drop(&mut self) {
        unsafe {
            self.0.drop_in_place();
            free(self.0.as_ptr().cast());
        }
    }
}

fn main() {
    assert!(CBox::new(black_box("inside").to_string()).is_some());
}
