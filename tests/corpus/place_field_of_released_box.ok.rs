use std::hint::black_box;
use std::ptr;

struct Packet {
    payload: *mut [u8; 32],
    port: u16,
}

fn route(port: u16) -> u16 {
    let packet = Box::into_raw(Box::new(Packet { payload: ptr::null_mut(), port }));
    unsafe {
        (*packet).payload = Box::into_raw(Box::new([0; 32]));
        let port = (*packet).port;
        drop(Box::from_raw((*packet).payload));
        drop(Box::from_raw(packet));
        port
    }
}

fn main() {
    assert_eq!(route(black_box(53)), 53);
}
