use std::hint::black_box;
use std::mem::ManuallyDrop;

union Content<T> {
    value: ManuallyDrop<T>,
    next_free: u32,
}

struct Slot<T> {
    content: Content<T>,
    occupied: bool,
}

impl<T> Slot<T> {
    fn holding(value: T) -> Self {
        let value = ManuallyDrop::new(value);
        Slot { content: Content { value }, occupied: true }
    }

    fn copy_vacancy(&mut self, next_free: u32) {
        if self.occupied {
            unsafe { ManuallyDrop::drop(&mut self.content.value) };
        }
        self.content = Content { next_free };
        self.occupied = false;
    }
}

impl<T> Drop for Slot<T> {
    fn drop(&mut self) {
        if self.occupied {
            unsafe { ManuallyDrop::drop(&mut self.content.value) };
        }
    }
}

fn main() {
    Slot::holding(black_box("entity").to_string()).copy_vacancy(black_box(3));
}
