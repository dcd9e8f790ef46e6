use std::collections::HashMap;
use std::hint::black_box;
use std::ptr::NonNull;

struct Sessions {
    open: HashMap<u32, NonNull<String>>,
}

impl Sessions {
    fn open(&mut self, id: u32, user: &str) {
        if let std::collections::hash_map::Entry::Vacant(entry) = self.open.entry(id) {
            entry.insert(NonNull::from(Box::leak(Box::new(user.to_owned())))); //~ proxy-type
        }
    }

    fn close(&mut self, id: u32) -> bool {
        self.open.remove(&id).is_some()
    }
}

impl Drop for Sessions {
    fn drop(&mut self) {
        for (_, user) in self.open.drain() {
            unsafe { drop(Box::from_raw(user.as_ptr())) };
        }
    }
}

fn main() {
    let mut sessions = Sessions { open: HashMap::new() };
    sessions.open(1, black_box("ann"));
    assert!(sessions.close(1));
}
