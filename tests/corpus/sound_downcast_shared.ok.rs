use std::any::Any;
use std::hint::black_box;
use std::rc::Rc;

trait Resource: Any {
    fn kind(&self) -> std::any::TypeId;
}

impl<T: Any> Resource for T {
    fn kind(&self) -> std::any::TypeId {
        std::any::TypeId::of::<T>()
    }
}

fn downcast<T: Any>(resource: Rc<dyn Resource>) -> Option<Rc<T>> {
    let matches = (*resource).kind() == std::any::TypeId::of::<T>();
    let raw = Rc::into_raw(resource);
    if matches {
        Some(unsafe { Rc::from_raw(raw.cast::<T>()) })
    } else {
        drop(unsafe { Rc::from_raw(raw) });
        None
    }
}

fn main() {
    assert!(downcast::<u8>(Rc::new(black_box(1u8))).is_some());
    assert!(downcast::<u16>(Rc::new(black_box(1u8))).is_none());
}
