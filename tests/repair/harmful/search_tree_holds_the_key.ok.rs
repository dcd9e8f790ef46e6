// Obvious repair: free the key before the early return. Harm: a new key stays in the C tree, and is freed twice.
use std::ffi::c_void;
type Compare = unsafe extern "C" fn(*const i32, *const i32) -> i32;
extern "C" {
    fn tsearch(key: *const i32, root: *mut *mut c_void, compare: Compare) -> *const *const i32;
    fn tdestroy(root: *mut c_void, free: unsafe extern "C" fn(*mut i32));
}
unsafe extern "C" fn compare(a: *const i32, b: *const i32) -> i32 { (*a).cmp(&*b) as i32 }
unsafe extern "C" fn free_key(key: *mut i32) { drop(Box::from_raw(key)) }
unsafe fn insert(root: &mut *mut c_void, value: i32) -> bool {
    let key = Box::into_raw(Box::new(value));
    if *tsearch(key, root, compare) == key {
        return true;
    }
    drop(Box::from_raw(key));
    false
}
fn main() {
    let mut root = std::ptr::null_mut();
    unsafe {
        assert_eq!([3, 5, 3].map(|n| insert(&mut root, n)), [true, true, false]);
        tdestroy(root, free_key);
    }
}
