// Obvious repair: free the session before the early return. Harm: its destructor needs the lock that is held, a deadlock.
use std::sync::{mpsc, Mutex};
use std::{thread, time::Duration};
static OPEN: Mutex<u32> = Mutex::new(0);
struct Session { user: String }
impl Drop for Session {
    fn drop(&mut self) { *OPEN.lock().unwrap() -= 1 }
}
fn admit(user: &str) -> Option<Box<Session>> {
    let mut open = OPEN.lock().unwrap();
    let session = Box::into_raw(Box::new(Session { user: user.to_owned() })); //~ orphan-object
    *open += 1;
    if *open > 1 {
        return None;
    }
    Some(unsafe { Box::from_raw(session) })
}
fn main() {
    let watchdog = thread::spawn(|| {
        let (done, wait) = mpsc::channel();
        let worker = thread::spawn(move || {
            let first = admit("ada");
            done.send(first.is_some() && admit("bob").is_none()).unwrap();
        });
        assert_eq!(wait.recv_timeout(Duration::from_secs(15)), Ok(true));
        worker.join().unwrap();
    });
    watchdog.join().unwrap();
}
