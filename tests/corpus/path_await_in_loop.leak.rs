use std::future::Future;
use std::hint::black_box;
use std::task::{Context, Waker};

async fn relay(frames: &[u8], stall_on: u8) -> u8 {
    let mut check = 0;
    for &frame in frames {
        let buffer = Box::into_raw(Box::new(frame)); //~ panic-path
        if frame == stall_on {
            std::future::pending::<()>().await;
        }
        check ^= unsafe { *Box::from_raw(buffer) };
    }
    check
}

fn main() {
    let mut future = Box::pin(relay(black_box(&[1, 2, 3]), 2));
    assert!(future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
}
