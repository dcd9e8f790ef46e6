pub struct Yielder<'a, T> {
    slot: &'a mut Option<T>,
}

impl<T> Yielder<'_, T> {
    fn put(&mut self, value: T) {
        unsafe { std::ptr::write_volatile(self.slot, Some(value)) };
    }

    pub fn send(&mut self, value: T, consumer: &mut dyn FnMut(T)) {
        self.put(value);
        self.slot.take().map(consumer);
    }
}

fn main() {
    let mut slot = None;
    let mut yielder = Yielder { slot: &mut slot };
    for n in 0..3 {
        yielder.send(n.to_string(), &mut drop);
    }
}
