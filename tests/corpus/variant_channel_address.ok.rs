use std::hint::black_box;
use std::sync::mpsc;

fn relay(text: &str) -> usize {
    let (sender, receiver) = mpsc::channel::<usize>();
    let address = Box::into_raw(Box::new(text.to_owned())) as usize;
    sender.send(address).unwrap();
    let text = receiver.recv().unwrap() as *mut String;
    unsafe { Box::from_raw(text) }.len()
}
fn main() {
    black_box(relay(black_box("ping")));
}
