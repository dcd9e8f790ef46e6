use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr;

struct Response {
    status: String,
    body: Vec<u8>,
}

impl Drop for Response {
    fn drop(&mut self) {
        self.body.fill(0);
    }
}

impl Response {
    fn into_body(self) -> Vec<u8> {
        let mut this = ManuallyDrop::new(self); //~ orphan-object
        unsafe { ptr::read(&mut this.body) }
    }
}

fn main() {
    assert_eq!(Response { status: black_box("OK").into(), body: vec![1] }.into_body(), [1]);
}
