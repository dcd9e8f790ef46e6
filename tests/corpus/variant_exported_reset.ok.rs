use std::hint::black_box;

pub struct Context {
    scratch: *mut Vec<u8>,
}

#[no_mangle]
pub extern "C" fn context_new() -> *mut Context {
    Box::into_raw(Box::new(Context { scratch: Box::into_raw(Box::default()) }))
}

#[no_mangle]
pub unsafe extern "C" fn context_reset(context: *mut Context, capacity: usize) {
    drop(Box::from_raw((*context).scratch));
    (*context).scratch = Box::into_raw(Box::new(Vec::with_capacity(capacity)));
}

#[no_mangle]
pub unsafe extern "C" fn context_free(context: *mut Context) {
    drop(Box::from_raw(Box::from_raw(context).scratch));
}

fn main() {
    let context = context_new();
    unsafe {
        context_reset(context, black_box(16));
        context_free(context);
    }
}
