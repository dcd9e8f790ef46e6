use std::hint::black_box;
use std::mem::ManuallyDrop;

union Call<F, R> {
    work: ManuallyDrop<F>,
    result: ManuallyDrop<R>,
}

unsafe fn invoke<F: FnOnce() -> R, R>(data: *mut u8) {
    let call = &mut *data.cast::<Call<F, R>>();
    let work = ManuallyDrop::take(&mut call.work);
    call.result = ManuallyDrop::new(work());
}

fn through_pointer<F: FnOnce() -> R, R>(work: F) -> R {
    let mut call = Call::<F, R> { work: ManuallyDrop::new(work) };
    unsafe {
        invoke::<F, R>((&raw mut call).cast());
        ManuallyDrop::into_inner(call.result)
    }
}

fn main() {
    let name = black_box("job").to_string();
    assert_eq!(through_pointer(move || name + "s"), "jobs");
}
