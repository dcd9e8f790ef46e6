use std::hint::black_box;
use std::mem::ManuallyDrop;

union Cast<A, B> {
    from: ManuallyDrop<A>,
    to: ManuallyDrop<B>,
}

unsafe fn cast<A, B>(value: A) -> B {
    ManuallyDrop::into_inner(Cast { from: ManuallyDrop::new(value) }.to)
}

fn main() {
    let signed: Box<i32> = unsafe { cast(Box::new(black_box(7u32))) };
    assert_eq!(*signed, 7);
}
