use std::hint::black_box;
use std::sync::RwLock;

static CONFIG: RwLock<Option<&'static Vec<u8>>> = RwLock::new(None);

fn reload(bytes: Vec<u8>) {
    let Ok(mut config) = CONFIG.write() else { return };
    *config = Some(Box::leak(Box::new(bytes))); //~ overwrite
}

fn main() {
    reload(black_box(vec![1]));
    reload(black_box(vec![2]));
}
