// Obvious repair: turn `forget` into `drop`. Harm: the `Weak` that was registered is dead.
use std::rc::{Rc, Weak};
#[derive(Default)]
struct Topic { listeners: Vec<Weak<dyn Fn(u32) -> u32>> }
impl Topic {
    fn listen_forever(&mut self, step: u32) {
        let listener: Rc<dyn Fn(u32) -> u32> = Rc::new(move |n| n + step);
        self.listeners.push(Rc::downgrade(&listener));
        std::mem::forget(listener); //~ orphan-object
    }
}
fn main() {
    let mut topic = Topic::default();
    topic.listen_forever(2);
    let replies: Vec<u32> = topic.listeners.iter().filter_map(Weak::upgrade).map(|call| call(1)).collect();
    assert_eq!(replies, [3]);
}
