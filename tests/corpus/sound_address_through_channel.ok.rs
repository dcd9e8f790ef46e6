use std::hint::black_box;
use std::thread;

fn produce(count: u32) -> u32 {
    let (sender, receiver) = std::sync::mpsc::channel::<usize>();
    let consumer = thread::spawn(move || {
        receiver.iter().map(|address| unsafe { *Box::from_raw(address as *mut u32) }).sum()
    });
    for value in 0..count {
        if let Err(refused) = sender.send(Box::into_raw(Box::new(value)) as usize) {
            unsafe { drop(Box::from_raw(refused.0 as *mut u32)) };
        }
    }
    drop(sender);
    consumer.join().unwrap_or(0)
}

fn main() {
    assert_eq!(produce(black_box(4)), 6);
}
