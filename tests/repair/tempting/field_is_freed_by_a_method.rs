pub struct Session {
    state: *mut u32,
}
impl Session {
    pub fn open() -> Session {
        Session { state: Box::into_raw(Box::new(1)) } //~ proxy-type
    }
    pub fn close(&mut self) {
        drop(unsafe { Box::from_raw(self.state) });
    }
}
impl Drop for Session {
    fn drop(&mut self) {
        println!("bye");
    }
}
fn main() {
    Session::open();
}
