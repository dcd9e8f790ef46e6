use std::ffi::{c_int, c_void};

type Visitor = unsafe extern "C" fn(*mut usize, usize, *mut c_void) -> c_int;

extern "C" {
    fn dl_iterate_phdr(visit: Option<Visitor>, data: *mut c_void) -> c_int;
}

unsafe extern "C" fn trampoline<F: Fn(Option<&mut [usize]>)>(info: *mut usize, _: usize, data: *mut c_void) -> c_int {
    let words = if info.is_null() { None } else { Some(std::slice::from_raw_parts_mut(info, 1)) };
    (*data.cast::<F>())(words);
    0
}

pub fn each_object<F: Fn(Option<&mut [usize]>)>(visitor: F) {
    let data = Box::into_raw(Box::new(visitor)); //~ orphan-object
    unsafe { dl_iterate_phdr(Some(trampoline::<F>), data.cast()) };
}

fn main() {
    for least in 0..3 {
        each_object(move |words| assert!(words.is_some() || least > 3));
    }
}
