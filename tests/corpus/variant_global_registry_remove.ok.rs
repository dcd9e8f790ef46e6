use std::collections::BTreeMap;
use std::hint::black_box;
use std::sync::Mutex;

static HANDLES: Mutex<BTreeMap<u32, usize>> = Mutex::new(BTreeMap::new());
pub fn open(id: u32) {
    let session = Box::into_raw(Box::new([id; 8]));
    if let Some(old) = HANDLES.lock().unwrap().insert(id, session as usize) {
        unsafe { drop(Box::from_raw(old as *mut [u32; 8])) };
    }
}
pub fn close(id: u32) -> bool {
    let removed = HANDLES.lock().unwrap().remove(&id);
    if let Some(session) = removed {
        unsafe { drop(Box::from_raw(session as *mut [u32; 8])) };
    }
    removed.is_some()
}
fn main() {
    open(black_box(1));
    close(1);
    *HANDLES.lock().unwrap() = BTreeMap::new();
}
