struct Holder {
    value: *mut (),
}

impl Holder {
    fn new(value: u64) -> Holder {
        Holder { value: Box::into_raw(Box::new(value)) as *mut () } //~ proxy-type
    }

    fn replace<T>(&mut self, value: T) {
        self.value = Box::into_raw(Box::new(value)) as *mut (); //~ overwrite
    }
}

fn main() {
    let mut holder = Holder::new(7);
    holder.replace(8u8);
    holder.replace(String::from("nine"));
}
