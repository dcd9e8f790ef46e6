pub struct Session(pub String);

pub unsafe fn close(session: *mut Session) {
    (*session).0.clear();
    drop(Box::from_raw(session));
}
