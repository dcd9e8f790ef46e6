use std::hint::black_box;

struct Session {
    nonce: u64,
}

#[no_mangle]
pub extern "C" fn session_begin(nonce: u64, handle: &mut usize) {
    *handle = Box::into_raw(Box::new(Session { nonce })) as usize;
}

#[no_mangle]
pub unsafe extern "C" fn session_end(handle: usize) -> u64 {
    Box::from_raw(handle as *mut Session).nonce
}

fn main() {
    let mut handle = 0;
    session_begin(black_box(9), &mut handle);
    assert_eq!(unsafe { session_end(handle) }, 9);
}
