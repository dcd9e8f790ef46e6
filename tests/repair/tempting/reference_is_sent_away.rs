use std::sync::mpsc::{channel, Sender};
fn announce(text: &str, to: &Sender<&'static str>) {
    let text = Box::into_raw(Box::<str>::from(text)); //~ orphan-object
    if unsafe { &*text }.len() > 1 {
        to.send(unsafe { &*text }).unwrap();
    }
}
fn main() {
    let (to, from) = channel();
    announce("a", &to);
    announce("ab", &to);
    println!("{}", from.recv().unwrap());
}
