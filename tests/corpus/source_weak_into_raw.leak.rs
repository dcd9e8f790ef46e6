use std::hint::black_box;
use std::sync::Arc;
use std::sync::Weak;

fn identity(shared: &Arc<String>) -> usize {
    let weak = Weak::into_raw(Arc::downgrade(shared)); //~ orphan-object
    let aligned = weak as usize & 7;
    aligned
}

fn main() {
    assert_eq!(identity(&Arc::new(black_box("key").into())), 0);
}
