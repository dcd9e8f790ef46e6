use std::mem;

fn main() {
    mem::forget(std::rc::Weak::<String>::new());
}
