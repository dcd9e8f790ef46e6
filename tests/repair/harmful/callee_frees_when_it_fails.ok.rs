// Obvious repair: free the context before the error return. Harm: a failed `register` has already destroyed it.
use std::ffi::c_void;
struct Driver { register: unsafe extern "C" fn(i32, *mut c_void, unsafe extern "C" fn(*mut c_void)) -> i32 }
unsafe extern "C" fn register(arity: i32, context: *mut c_void, destroy: unsafe extern "C" fn(*mut c_void)) -> i32 {
    if arity < 0 {
        destroy(context);
        return 21;
    }
    0
}
unsafe extern "C" fn destroy(context: *mut c_void) { drop(Box::from_raw(context.cast::<String>())) }
fn define(driver: &Driver, name: &str, arity: i32) -> Result<Box<String>, i32> {
    let context = Box::into_raw(Box::new(name.to_owned()));
    let status = unsafe { (driver.register)(arity, context.cast(), destroy) };
    if status != 0 {
        return Err(status);
    }
    Ok(unsafe { Box::from_raw(context) })
}
fn main() {
    let driver = std::hint::black_box(Driver { register });
    assert!(define(&driver, "abs", 1).is_ok());
    assert_eq!(define(&driver, "odd", -1), Err(21));
}
