use std::hint::black_box;

trait Handle: Sized {
    fn into_handle(self) -> *mut Self {
        Box::into_raw(Box::new(self))
    }

    unsafe fn close(handle: *mut Self) {
        drop(Box::from_raw(handle));
    }
}

struct Socket {
    port: u16,
}

impl Handle for Socket {}
fn probe(port: u16) -> bool {
    let socket = Socket { port }.into_handle(); //~ orphan-object
    let privileged = unsafe { (*socket).port } < 1024;
    privileged
}

fn main() {
    assert!(probe(black_box(22)));
}
