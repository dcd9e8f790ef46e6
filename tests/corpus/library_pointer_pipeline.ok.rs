use std::sync::mpsc;
use std::thread;

pub fn total(words: Vec<String>) -> usize {
    let (sender, receiver) = mpsc::channel::<usize>();
    let counter = thread::spawn(move || {
        receiver.iter().map(|raw| unsafe { Box::from_raw(raw as *mut String) }.len()).sum()
    });
    for word in words {
        let _ = sender.clone().send(Box::into_raw(Box::new(word)) as usize);
    }
    drop(sender);
    counter.join().unwrap()
}

pub fn echo(word: String) -> String {
    let (there, inbox) = mpsc::sync_channel::<usize>(1);
    let (back, outbox) = mpsc::channel();
    let relay = thread::spawn(move || back.send(inbox.recv().unwrap()).unwrap());
    there.try_send(Box::into_raw(Box::new(word)) as usize).ok();
    relay.join().unwrap();
    *unsafe { Box::from_raw(outbox.recv().unwrap() as *mut String) }
}

pub fn drain(word: String) {
    let (sender, receiver) = mpsc::channel();
    sender.send(Box::into_raw(Box::new(word))).unwrap();
    while let Ok(raw) = receiver.try_recv() {
        drop(unsafe { Box::from_raw(raw) });
    }
}

fn main() {
    total(vec!["a".into(), "b".into()]);
    echo("c".into());
    drain("d".into());
}
