use std::hint::black_box;
use std::ptr;
use std::sync::RwLock;

static CONFIG: RwLock<Option<&'static Vec<u8>>> = RwLock::new(None);

fn reload(bytes: Vec<u8>) {
    let Ok(mut config) = CONFIG.write() else { return };
    if let Some(old) = config.take() {
        unsafe { drop(Box::from_raw(ptr::from_ref(old).cast_mut())) };
    }
    *config = Some(Box::leak(Box::new(bytes)));
}

fn main() {
    reload(black_box(vec![1]));
    reload(black_box(vec![2]));
}
