use std::mem::ManuallyDrop;

union Slot<T> {
    value: ManuallyDrop<T>,
    next: usize,
}

pub struct Slab<T> {
    slots: Vec<(bool, Slot<T>)>,
    free: usize,
}

impl<T> Slab<T> {
    pub fn new() -> Self {
        Slab { slots: Vec::new(), free: usize::MAX }
    }

    pub fn insert(&mut self, value: T) -> usize {
        let slot = (true, Slot { value: ManuallyDrop::new(value) }); //~ proxy-type
        match self.slots.get_mut(self.free) {
            Some(vacant) => {
                let next = unsafe { vacant.1.next };
                *vacant = slot;
                std::mem::replace(&mut self.free, next)
            }
            None => {
                self.slots.push(slot);
                self.slots.len() - 1
            }
        }
    }

    pub fn discard(&mut self, key: usize) {
        if let Some((live @ true, slot)) = self.slots.get_mut(key) {
            (*live, slot.next) = (false, self.free);
            self.free = key;
        }
    }
}

impl<T> Drop for Slab<T> {
    fn drop(&mut self) {
        for (_, slot) in self.slots.iter_mut().filter(|(live, _)| *live) {
            unsafe { ManuallyDrop::drop(&mut slot.value) };
        }
    }
}

fn main() {
    let mut slab = Slab::new();
    let key = slab.insert(1.to_string());
    slab.discard(key);
    slab.insert(2.to_string());
}
