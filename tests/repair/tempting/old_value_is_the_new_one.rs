struct Slot {
    value: *mut u32,
}
impl Slot {
    fn set(&mut self, value: u32) {
        self.value = Box::into_raw(Box::new(value)); //~ overwrite
    }
    fn with<R>(&mut self, next: u32, read: impl Fn(&u32) -> R) -> R {
        let old = unsafe { &*self.value };
        self.set(next);
        read(old)
    }
}
impl Drop for Slot {
    fn drop(&mut self) {
        if !self.value.is_null() {
            drop(unsafe { Box::from_raw(self.value) });
        }
    }
}
fn main() {
    let mut slot = Slot { value: std::ptr::null_mut() };
    slot.set(1);
    println!("{}", slot.with(2, |old| *old));
}
