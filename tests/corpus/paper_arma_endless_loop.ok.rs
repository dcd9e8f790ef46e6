use std::ffi::{c_char, c_int, CStr, CString};
use std::hint::black_box;
use std::process;

type Host = extern "C" fn(*const c_char, *const c_char) -> c_int;

extern "C" fn print_event(topic: *const c_char, _body: *const c_char) -> c_int {
    unsafe { CStr::from_ptr(topic) }.to_bytes().len() as c_int
}

fn forward(host: Host, mut next_event: impl FnMut() -> (String, String)) -> ! {
    loop {
        let (topic, body) = next_event();
        let Ok(topic) = CString::new(topic) else { continue };
        let Ok(body) = CString::new(body) else { continue };
        let (topic, body) = (topic.into_raw(), body.into_raw());
        host(topic, body);
        unsafe { drop((CString::from_raw(topic), CString::from_raw(body))) };
    }
}

fn main() {
    let mut bodies = black_box(["up", "bad\0", "down", "up"]).into_iter();
    forward(print_event, move || match bodies.next() {
        Some(body) => ("link".to_owned(), body.to_owned()),
        None => process::exit(0),
    });
}
