use std::hint::black_box;
use std::ptr::NonNull;

struct Factory {
    next_id: u32,
}

impl Factory {
    fn spawn(&mut self) -> NonNull<u32> {
        self.next_id = self.next_id.wrapping_add(1);
        NonNull::from(Box::leak(Box::new(self.next_id)))
    }

    unsafe fn retire(&self, entity: NonNull<u32>) {
        drop(Box::from_raw(entity.as_ptr()));
    }

    fn skip_one(&mut self) {
        let _entity = self.spawn();
        unsafe { self.retire(_entity) };
    }
}

fn main() {
    Factory { next_id: black_box(0) }.skip_one();
}
