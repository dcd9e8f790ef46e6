use std::hint::black_box;

pub struct Tagged<T>(*mut T);
impl Tagged<u64> {
    pub fn new(value: u64, flag: bool) -> Self {
        let raw = Box::into_raw(Box::new(value)); //~ proxy-type
        Tagged(raw.map_addr(|address| address | flag as usize))
    }
}
impl<T> Drop for Tagged<T> {
    fn drop(&mut self) {
        if self.0.addr() & 1 == 0 {
            unsafe { drop(Box::from_raw(self.0)) };
        }
    }
}
fn main() {
    drop(Tagged::new(1, black_box(true)));
    drop(Tagged::new(1, black_box(false)));
}
