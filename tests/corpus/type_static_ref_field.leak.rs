use std::hint::black_box;

struct Route {
    path: &'static str,
    hits: u32,
}

impl Route {
    fn new(prefix: &str, name: &str) -> Route {
        let path = Box::leak(format!("{prefix}/{name}").into_boxed_str()); //~ proxy-type
        Route { path, hits: 0 }
    }
}

fn main() {
    assert_eq!(Route::new(black_box("api"), "users").path.len(), 9);
}
