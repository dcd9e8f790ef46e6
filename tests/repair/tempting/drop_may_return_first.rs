struct Meter {
    total: *mut u64,
}

impl Meter {
    fn new() -> Self {
        Meter { total: Box::into_raw(Box::new(7)) } //~ proxy-type
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if unsafe { *self.total }.pow(3).count_ones() == 6 {
            return;
        }
        println!("odd");
    }
}

fn main() {
    let _meter = Meter::new();
}
