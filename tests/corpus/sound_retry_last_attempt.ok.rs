use std::ptr;

pub struct Packet(Vec<u8>);
unsafe fn transmit(p: *mut Packet, attempt: u32) -> bool {
    if (*p).0.len() as u32 > attempt {
        return false;
    }
    drop(Box::from_raw(p));
    true
}
pub fn send(data: Vec<u8>) -> bool {
    let p = Box::into_raw(Box::new(Packet(data)));
    for attempt in 1..=5 {
        if unsafe { transmit(p, attempt) } {
            return true;
        }
        if attempt == 5 {
            drop(unsafe { Box::from_raw(p) });
        }
    }
    false
}
pub fn send_any(data: Vec<u8>) -> bool {
    let p = Box::into_raw(Box::new(Packet(data)));
    let sent = (0..5).any(|a| unsafe { transmit(p, a) });
    if !sent {
        drop(unsafe { Box::from_raw(p) });
    }
    sent
}
pub fn send_found(data: Vec<u8>) -> Option<u32> {
    let p = Box::into_raw(Box::new(Packet(data)));
    (0..5).find(|&a| unsafe { transmit(p, a) }).or_else(|| {
        drop(unsafe { Box::from_raw(p) });
        None
    })
}
pub fn every_other(n: usize) {
    let mut held = ptr::null_mut();
    for i in 0..n * 2 {
        if i % 2 == 0 {
            held = Box::into_raw(Box::new(Packet(vec![1])));
        } else {
            drop(unsafe { Box::from_raw(held) });
        }
    }
}
fn main() {
    for n in [2, 9] {
        send(vec![0; n]);
        send_any(vec![0; n]);
        send_found(vec![0; n]);
    }
    every_other(3);
}
