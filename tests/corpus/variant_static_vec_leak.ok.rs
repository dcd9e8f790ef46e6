use std::hint::black_box;
use std::ptr;
use std::sync::Once;

static mut ARGUMENTS: &[String] = &[];
static READ: Once = Once::new();

fn arguments() -> &'static [String] {
    READ.call_once(|| {
        let arguments = Box::leak(Box::<[String]>::from([black_box("run").to_owned()]));
        unsafe { ARGUMENTS = arguments };
    });
    unsafe { ARGUMENTS }
}

unsafe fn release_arguments() {
    let arguments = ptr::from_ref(ARGUMENTS);
    ARGUMENTS = &[];
    if !arguments.is_empty() {
        drop(Box::from_raw(arguments.cast_mut()));
    }
}

fn main() {
    assert_eq!(arguments().len(), arguments().len());
    unsafe { release_arguments() };
}
