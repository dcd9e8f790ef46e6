use std::cell::RefCell;
use std::hint::black_box;
use std::mem::ManuallyDrop;

struct Pool {
    idle: RefCell<Vec<String>>,
}

struct Pooled<'a> {
    value: ManuallyDrop<String>,
    pool: &'a Pool,
}

impl Pool {
    fn get(&self) -> Pooled<'_> {
        let value = self.idle.borrow_mut().pop().unwrap_or_else(|| String::with_capacity(64));
        Pooled { value: ManuallyDrop::new(value), pool: self }
    }
}

impl Drop for Pooled<'_> {
    fn drop(&mut self) {
        let value = unsafe { ManuallyDrop::take(&mut self.value) };
        self.pool.idle.borrow_mut().push(value);
    }
}

fn main() {
    let pool = Pool { idle: RefCell::default() };
    pool.get().value.push_str(black_box("warm"));
    assert_eq!(*pool.get().value, "warm");
}
