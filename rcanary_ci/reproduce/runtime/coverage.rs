//! Which basic blocks ran, from the flags that LLVM's SanitizerCoverage puts into the members and the driver.

use crate::system::in_executable;

static mut FLAGS: (*mut u8, usize) = (std::ptr::NonNull::dangling().as_ptr(), 0);
static mut TABLE: *const [usize; 2] = std::ptr::null();

#[no_mangle]
pub unsafe extern "C" fn __sanitizer_cov_bool_flag_init(start: *mut u8, end: *mut u8) {
    FLAGS = (start, end as usize - start as usize);
}

#[no_mangle]
pub unsafe extern "C" fn __sanitizer_cov_pcs_init(start: *const [usize; 2], _end: *const u8) {
    TABLE = start;
}

/// The address of each basic block, and whether a function starts there.
pub fn blocks() -> impl Iterator<Item = (usize, bool)> {
    (0..unsafe { FLAGS.1 }).map(|index| unsafe { *TABLE.add(index) }).map(|[at, kind]| (in_executable(at), kind & 1 == 1))
}

/// Visits the basic blocks that ran since the last call.
pub fn drain(mut visit: impl FnMut(usize)) {
    let flags = unsafe { std::slice::from_raw_parts_mut(FLAGS.0, FLAGS.1) };
    for (number, chunk) in flags.chunks_mut(256).enumerate() {
        if chunk[..] != [0; 256][..chunk.len()] {
            for (index, flag) in chunk.iter_mut().enumerate() {
                if std::mem::take(flag) != 0 {
                    visit(number * 256 + index);
                }
            }
        }
    }
}
