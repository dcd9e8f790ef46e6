use std::hint::black_box;
use std::mem;
use std::mem::ManuallyDrop;

pub fn cast<A: 'static, B: 'static>(value: A) -> Option<B> {
    let value = ManuallyDrop::new(value); //~ orphan-object
    if std::any::TypeId::of::<A>() == std::any::TypeId::of::<B>() {
        return Some(unsafe { mem::transmute_copy(&*value) });
    }
    None
}
fn main() {
    black_box(cast::<String, String>("a".into()));
    black_box(cast::<String, u8>("b".into()));
}
