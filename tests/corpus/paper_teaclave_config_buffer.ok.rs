use std::hint::black_box;
use std::ptr;
use std::slice;

#[repr(C)]
pub struct Config {
    certificate: *mut u8,
    len: usize,
}

#[no_mangle]
pub unsafe extern "C" fn config_get(out: *mut *mut Config) {
    let mut certificate = vec![0x30u8; 24].into_boxed_slice();
    let config = Config { certificate: certificate.as_mut_ptr(), len: certificate.len() };
    let _ = Box::into_raw(certificate);
    *out = Box::into_raw(Box::new(config));
}

#[no_mangle]
pub unsafe extern "C" fn config_free(config: *mut Config) {
    let config = Box::from_raw(config);
    let certificate = slice::from_raw_parts_mut(config.certificate, config.len);
    certificate.fill(0);
    drop(Box::from_raw(certificate));
}

fn main() {
    let mut config = ptr::null_mut();
    unsafe {
        config_get(&mut config);
        config_free(black_box(config));
    }
}
