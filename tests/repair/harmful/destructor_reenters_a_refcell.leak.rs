// Obvious repair: turn `ptr::write` into `=`. Harm: the old hook's destructor borrows the cell that is borrowed, a panic.
use std::cell::RefCell;
use std::rc::{Rc, Weak};
struct Hook { name: String, bus: Weak<RefCell<Bus>> }
#[derive(Default)]
struct Bus { hook: Option<Hook>, removed: u32 }
impl Drop for Hook {
    fn drop(&mut self) {
        if let Some(bus) = self.bus.upgrade() {
            bus.borrow_mut().removed += 1;
        }
    }
}
fn install(bus: &Rc<RefCell<Bus>>, name: &str) {
    let hook = Some(Hook { name: name.to_owned(), bus: Rc::downgrade(bus) });
    let mut state = bus.borrow_mut();
    unsafe { std::ptr::write(&mut state.hook, hook) }; //~ overwrite
}
fn main() {
    let bus = Rc::default();
    install(&bus, "first");
    install(&bus, "second");
    assert_eq!(bus.borrow().hook.as_ref().unwrap().name, "second");
}
