use std::hint::black_box;
use std::mem;
use std::rc::Rc;

struct Ticket(*const String);

impl Ticket {
    fn issue(holder: Rc<String>) -> Ticket {
        Ticket(Rc::into_raw(holder))
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        unsafe { Rc::decrement_strong_count(self.0) };
    }
}

fn redeem(ticket: Ticket) -> usize {
    let len = unsafe { &*ticket.0 }.len();
    mem::forget(ticket); //~ orphan-object
    len
}

fn main() {
    assert_eq!(redeem(Ticket::issue(Rc::new(black_box("ann").into()))), 3);
}
