use std::ptr;

pub fn staged(limit: usize) {
    let mut parts = [ptr::null_mut(); 3];
    let mut n = 0;
    while n < 3 && n < limit {
        parts[n] = Box::into_raw(Box::new(n));
        n += 1;
    }
    while n > 0 {
        n -= 1;
        if !parts[n].is_null() {
            drop(unsafe { Box::from_raw(parts[n]) });
        }
    }
}
fn main() {
    staged(2);
}
