use std::hint::black_box;

fn negotiate(mut version: u8, supported: u8) -> Box<u8> {
    loop {
        let offer = Box::into_raw(Box::new(version));
        if unsafe { *offer } <= supported {
            return unsafe { Box::from_raw(offer) };
        }
        unsafe { drop(Box::from_raw(offer)) };
        version >>= 1;
    }
}

fn main() {
    assert_eq!(*negotiate(black_box(16), black_box(3)), 2);
}
