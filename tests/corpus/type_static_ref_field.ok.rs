use std::hint::black_box;
use std::ptr;

struct Route {
    path: &'static str,
    hits: u32,
}

impl Route {
    fn new(prefix: &str, name: &str) -> Route {
        let path = Box::leak(format!("{prefix}/{name}").into_boxed_str());
        Route { path, hits: 0 }
    }
}

impl Drop for Route {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(ptr::from_ref(self.path).cast_mut())) };
    }
}

fn main() {
    assert_eq!(Route::new(black_box("api"), "users").path.len(), 9);
}
