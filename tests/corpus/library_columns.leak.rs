use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

pub struct Column {
    data: NonNull<u8>,
    item: Layout,
    len: usize,
    drop: Option<unsafe fn(*mut u8)>,
}

unsafe fn drop_one<T>(item: *mut u8) {
    item.cast::<T>().drop_in_place();
}

impl Column {
    fn layout(item: Layout) -> Layout {
        Layout::from_size_align(item.size() * 4, item.align()).unwrap()
    }

    pub fn of<T>() -> Column {
        let item = Layout::new::<T>();
        let data = NonNull::new(unsafe { alloc::alloc(Self::layout(item)) }).unwrap(); //~ proxy-type
        Column { data, item, len: 0, drop: std::mem::needs_drop::<T>().then_some(drop_one::<T> as _) }
    }

    pub unsafe fn push<T>(&mut self, value: T) {
        ptr::write(self.data.as_ptr().add(self.len * self.item.size()).cast(), value);
        self.len += 1;
    }
}

impl Drop for Column {
    fn drop(&mut self) {
        let Some(drop) = self.drop else { return };
        for n in 0..self.len {
            unsafe { drop(self.data.as_ptr().add(n * self.item.size())) };
        }
        unsafe { alloc::dealloc(self.data.as_ptr(), Self::layout(self.item)) };
    }
}

fn main() {
    let (mut names, mut ages) = (Column::of::<String>(), Column::of::<u8>());
    unsafe {
        names.push(1.to_string());
        names.push(2.to_string());
        ages.push(3u8);
    }
}
