// Obvious repair: free the request at the end of `prepare`. Harm: the future that it returns has yet to read it.
use std::future::Future;
use std::task::{Context, Poll, Waker};
fn prepare(path: &str) -> impl Future<Output = usize> {
    let request = Box::into_raw(Box::new(path.to_owned()));
    let token = request as usize;
    let reply = async move { unsafe { Box::from_raw(token as *mut String) }.len() };
    reply
}
fn main() {
    let reply = std::pin::pin!(prepare("/index"));
    assert_eq!(reply.poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(6));
}
