use std::collections::HashMap;

type Callback = Box<dyn FnMut()>;

#[derive(Default)]
pub struct Timers {
    pending: HashMap<u32, *mut Callback>,
    next: u32,
}

impl Timers {
    pub fn start(&mut self, callback: impl FnMut() + 'static) -> u32 {
        self.next = self.next.wrapping_add(1);
        self.pending.insert(self.next, Box::into_raw(Box::new(Box::new(callback))));
        self.next
    }

    pub fn cancel(&mut self, id: u32) -> bool {
        self.pending.remove(&id).map(|raw| drop(unsafe { Box::from_raw(raw) })).is_some()
    }
}

impl Drop for Timers {
    fn drop(&mut self) {
        for raw in std::mem::take(&mut self.pending).into_values() {
            drop(unsafe { Box::from_raw(raw) });
        }
    }
}

fn main() {
    let mut timers = Timers::default();
    let id = timers.start(|| ());
    timers.start(|| ());
    timers.cancel(id);
}
