use std::sync::Mutex;

struct Entry {
    id: usize,
    packet: *mut (),
}

#[derive(Default)]
struct Waiters(Vec<Entry>);

impl Waiters {
    fn remove(&mut self, id: usize) -> Option<Entry> {
        let at = self.0.iter().position(|entry| entry.id == id)?;
        Some(self.0.remove(at))
    }
}

impl Drop for Waiters {
    fn drop(&mut self) {
        debug_assert!(self.0.is_empty());
    }
}

#[derive(Default)]
pub struct Channel(Mutex<Waiters>);

pub trait Select {
    fn register(&self, id: usize);
    fn unregister(&self, id: usize);
}

struct Receiver<'a>(&'a Channel);

impl Select for Receiver<'_> {
    fn register(&self, id: usize) {
        let packet = Box::into_raw(Box::new(id)).cast();
        self.0 .0.lock().unwrap().0.push(Entry { id, packet });
    }

    fn unregister(&self, id: usize) {
        if let Some(entry) = self.0 .0.lock().unwrap().remove(id) {
            drop(unsafe { Box::from_raw(entry.packet.cast::<usize>()) });
        }
    }
}

fn select(handles: &[&dyn Select]) {
    handles.iter().enumerate().for_each(|(id, handle)| handle.register(id));
    handles.iter().enumerate().for_each(|(id, handle)| handle.unregister(id));
}

fn main() {
    let channel = Channel::default();
    select(&[&Receiver(&channel), &Receiver(&channel)]);
}
