// Obvious repair: free the summary at the end of `main`. Harm: the exit handler reads and frees it afterwards.
use std::ffi::c_void;
extern "C" {
    fn on_exit(handler: extern "C" fn(i32, *mut c_void), argument: *mut c_void) -> i32;
}
extern "C" fn report(_status: i32, argument: *mut c_void) {
    let summary = unsafe { Box::from_raw(argument.cast::<[u32; 3]>()) };
    assert_eq!(summary[0], 1);
}
fn main() {
    let summary = Box::into_raw(Box::new([0u32; 3]));
    unsafe {
        on_exit(report, summary.cast());
        (*summary)[0] += 1;
    }
}
