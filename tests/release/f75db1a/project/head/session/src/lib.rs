pub struct Session(pub String);

pub unsafe fn close(session: *mut Session) {
    (*session).0.clear();
}

pub fn hand_on(visitor: fn(*mut u32)) {
    visitor(Box::into_raw(Box::new(1)));
}
