use std::thread::{self, JoinHandle};
fn start(value: u32) -> JoinHandle<u32> {
    let address = Box::into_raw(Box::new(value)) as usize; //~ orphan-object
    thread::spawn(move || {
        thread::sleep(std::time::Duration::from_millis(50));
        unsafe { *(address as *const u32) }
    })
}
fn main() {
    println!("{}", start(1).join().unwrap());
}
