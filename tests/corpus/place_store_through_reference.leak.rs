use std::hint::black_box;
use std::ptr;

struct Request {
    headers: Headers,
}

struct Headers {
    cookie: *mut String,
}

fn cookie_len(cookie: &str) -> usize {
    let mut request = Request { headers: Headers { cookie: ptr::null_mut() } };
    let headers = &mut request.headers;
    let slot = &mut headers.cookie;
    *slot = Box::into_raw(Box::new(cookie.to_owned())); //~ proxy-type
    let len = unsafe { &*request.headers.cookie }.len();
    len
}

fn main() {
    assert_eq!(cookie_len(black_box("id=1")), 4);
}
