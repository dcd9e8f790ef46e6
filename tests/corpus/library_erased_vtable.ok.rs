use std::ptr::NonNull;

struct VTable {
    drop: unsafe fn(NonNull<Header>),
    size: fn() -> usize,
}

#[repr(C)]
struct Header(&'static VTable);

#[repr(C)]
struct Cell<T> {
    header: Header,
    value: T,
}

unsafe fn drop_cell<T>(cell: NonNull<Header>) {
    drop(Box::from_raw(cell.cast::<Cell<T>>().as_ptr()));
}

pub struct Erased(NonNull<Header>);

impl Erased {
    pub fn new<T>(value: T) -> Erased {
        let table = &VTable { drop: drop_cell::<T>, size: size_of::<T> };
        let cell = Box::new(Cell { header: Header(table), value });
        Erased(NonNull::from(Box::leak(cell)).cast())
    }

    pub fn size(&self) -> usize {
        (unsafe { self.0.as_ref() }.0.size)()
    }
}

impl Drop for Erased {
    fn drop(&mut self) {
        unsafe { (self.0.as_ref().0.drop)(self.0) }
    }
}

fn main() {
    assert_eq!(Erased::new(7u32).size(), 4);
}
