use std::future::Future;
use std::hint::black_box;
use std::task::{Context, Poll, Waker};

fn lookup(key: String) -> impl Future<Output = Option<usize>> {
    async move {
        let key = Box::into_raw(Box::new(key));
        let position = unsafe { &*key }.find(':');
        unsafe { drop(Box::from_raw(key)) };
        position
    }
}

fn main() {
    let mut future = Box::pin(lookup(black_box("plain").into()));
    assert_eq!(future.as_mut().poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(None));
}
