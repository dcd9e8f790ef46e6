use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::ptr;

#[repr(C)]
struct Header {
    len: u32,
    capacity: u32,
}

pub struct Thin<T>(*mut Header, PhantomData<T>);

impl<T> Thin<T> {
    fn layout(capacity: u32) -> (Layout, usize) {
        Layout::new::<Header>().extend(Layout::array::<T>(capacity as usize).unwrap()).unwrap()
    }

    pub fn new(capacity: u32) -> Self {
        let header = unsafe { alloc::alloc(Self::layout(capacity).0) }.cast::<Header>();
        unsafe { header.write(Header { len: 0, capacity }) };
        Thin(header, PhantomData)
    }

    fn data(&self) -> *mut T {
        unsafe { self.0.cast::<u8>().add(Self::layout(0).1).cast() }
    }

    pub fn push(&mut self, item: T) {
        let header = unsafe { &mut *self.0 };
        assert!(header.len < header.capacity);
        unsafe { self.data().add(header.len as usize).write(item) };
        header.len = header.len.wrapping_add(1);
    }
}

impl<T> Drop for Thin<T> {
    fn drop(&mut self) {
        unsafe {
            ptr::drop_in_place(ptr::slice_from_raw_parts_mut(self.data(), (*self.0).len as usize));
            alloc::dealloc(self.0.cast(), Self::layout((*self.0).capacity).0);
        }
    }
}

fn main() {
    let mut list = Thin::new(4);
    list.push(1.to_string());
    list.push(2.to_string());
}
