//! Lets a finding's test link against the instrumented library, with nothing else of the driver's.
#![no_std]

#[no_mangle]
pub extern "C" fn __sanitizer_cov_bool_flag_init() {}

#[no_mangle]
pub extern "C" fn __sanitizer_cov_pcs_init() {}
