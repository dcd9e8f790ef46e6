use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

struct Parcel(*mut String);
unsafe impl Send for Parcel {}

pub struct Worker(Sender<Parcel>, JoinHandle<()>);

impl Worker {
    pub fn start() -> Worker {
        let (sender, parcels) = mpsc::channel::<Parcel>();
        let thread = thread::spawn(move || {
            if let Ok(parcel) = parcels.recv() {
                drop(unsafe { Box::from_raw(parcel.0) });
            }
        });
        Worker(sender, thread)
    }

    pub fn submit(&self, text: String) -> Result<(), ()> {
        let parcel = Parcel(Box::into_raw(Box::new(text))); //~ orphan-object
        self.0.send(parcel).map_err(|_| ())
    }
}

fn main() {
    let worker = Worker::start();
    worker.submit("a".into()).unwrap();
    while !worker.1.is_finished() {
        thread::yield_now();
    }
    assert!(worker.submit("b".into()).is_err());
    worker.1.join().unwrap();
}
