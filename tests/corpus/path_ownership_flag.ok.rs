use std::hint::black_box;

fn deliver(value: u64, urgent: bool, stale: bool) -> Option<Box<u64>> {
    let message = Box::into_raw(Box::new(value));
    let mut owned = true;
    let mut delivered = None;
    if urgent {
        delivered = Some(unsafe { Box::from_raw(message) });
        owned = false;
    } else if stale {
        unsafe { drop(Box::from_raw(message)) };
        owned = false;
    }
    if owned {
        unsafe { drop(Box::from_raw(message)) };
    }
    delivered
}

fn main() {
    for (urgent, stale) in black_box([(true, false), (false, true), (false, false)]) {
        assert_eq!(deliver(1, urgent, stale).is_some(), urgent);
    }
}
