//! What the driver needs of Linux, and the clock and randomness, which it pins so that runs can be repeated.

use crate::heap::FRAMES;
use std::os::unix::io::AsRawFd;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

extern "C" {
    fn mmap(address: usize, length: usize, protection: i32, flags: i32, file: i32, offset: i64) -> *mut u8;
    fn sched_yield() -> i32;
    fn _exit(status: i32) -> !;
    fn _Unwind_Backtrace(visit: unsafe extern "C" fn(*mut u8, *mut u8) -> i32, state: *mut u8) -> i32;
    fn _Unwind_GetIP(frame: *mut u8) -> usize;
    static __ehdr_start: u8;
}

const READ_WRITE: i32 = 3;
/// The exit status for a driver that cannot work on this machine.
const UNUSABLE: i32 = 72;

/// It spins, as the allocator cannot use a lock that allocates.
pub struct Lock(AtomicBool);

impl Lock {
    pub const fn new() -> Lock {
        Lock(AtomicBool::new(false))
    }

    pub fn hold<T>(&self, work: impl FnOnce() -> T) -> T {
        while self.0.swap(true, Ordering::Acquire) {
            unsafe { sched_yield() };
        }
        let result = work();
        self.0.store(false, Ordering::Release);
        result
    }
}

pub fn exit(status: i32) -> ! {
    unsafe { _exit(status) }
}

pub fn reserve(address: usize, length: usize) {
    const PRIVATE_ANONYMOUS_NORESERVE: i32 = 0x4022;
    if unsafe { mmap(address, length, READ_WRITE, PRIVATE_ANONYMOUS_NORESERVE, -1, 0) } as usize != address {
        exit(UNUSABLE);
    }
}

/// A value that outlasts a crash of the process. It starts as zeros, which must be valid for `T`.
pub unsafe fn persistent<T>(path: &str) -> &'static mut T {
    const SHARED: i32 = 1;
    let file = std::fs::OpenOptions::new().read(true).write(true).create(true).open(path).unwrap();
    file.set_len(std::mem::size_of::<T>() as u64).unwrap();
    let mapped = mmap(0, std::mem::size_of::<T>(), READ_WRITE, SHARED, file.as_raw_fd(), 0);
    if mapped as isize == -1 {
        exit(UNUSABLE);
    }
    &mut *mapped.cast()
}

/// But for the main stack, where the calls that just ended have left stale pointers.
pub fn writable_mappings() -> Vec<(usize, usize)> {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_else(|_| exit(UNUSABLE));
    let range = |line: &str| {
        let (range, rest) = line.split_once(' ')?;
        let (start, end) = range.split_once('-')?;
        let range = (usize::from_str_radix(start, 16).ok()?, usize::from_str_radix(end, 16).ok()?);
        (rest.starts_with("rw-p") && !rest.ends_with("[stack]")).then(|| range)
    };
    maps.lines().filter_map(range).collect()
}

/// An address in the code, as the executable's line table has it.
pub fn in_executable(address: usize) -> usize {
    let header = unsafe { &__ehdr_start as *const u8 };
    let is_position_independent = unsafe { *header.add(16) } == 3;
    address.wrapping_sub(if is_position_independent { header as usize } else { 0 })
}

pub fn return_addresses() -> [usize; FRAMES] {
    unsafe extern "C" fn visit(frame: *mut u8, state: *mut u8) -> i32 {
        let (found, count) = &mut *state.cast::<([usize; FRAMES], usize)>();
        found[*count] = in_executable(_Unwind_GetIP(frame).wrapping_sub(1));
        *count += 1;
        (*count == FRAMES) as i32
    }
    let mut state = ([0; FRAMES], 0usize);
    unsafe { _Unwind_Backtrace(visit, &mut state as *mut ([usize; FRAMES], usize) as *mut u8) };
    state.0
}

/// SplitMix64.
pub fn next_random(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (*state ^ *state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

static NANOSECONDS: AtomicU64 = AtomicU64::new(0);
static RANDOM_BYTES: AtomicU64 = AtomicU64::new(0);

/// It starts long ago, so the kernel ends each timed wait at once, and it moves on whenever it is read.
#[no_mangle]
pub unsafe extern "C" fn clock_gettime(clock: i32, time: *mut [u64; 2]) -> i32 {
    let now = NANOSECONDS.fetch_add(100_000, Ordering::Relaxed);
    let start = if clock == 0 { 1_600_000_000 } else { 1 };
    *time = [start + now / 1_000_000_000, now % 1_000_000_000];
    0
}

#[no_mangle]
pub unsafe extern "C" fn time(out: *mut u64) -> u64 {
    let mut now = [0; 2];
    clock_gettime(0, &mut now);
    if !out.is_null() {
        *out = now[0];
    }
    now[0]
}

#[no_mangle]
pub unsafe extern "C" fn nanosleep(wanted: *const [u64; 2], _left: *mut u8) -> i32 {
    NANOSECONDS.fetch_add((*wanted)[0].min(3600) * 1_000_000_000 + (*wanted)[1], Ordering::Relaxed);
    sched_yield()
}

#[no_mangle]
pub unsafe extern "C" fn clock_nanosleep(_clock: i32, _flags: i32, wanted: *const [u64; 2], left: *mut u8) -> i32 {
    nanosleep(wanted, left)
}

#[no_mangle]
pub unsafe extern "C" fn getrandom(buffer: *mut u8, length: usize, _flags: u32) -> isize {
    for index in 0..length {
        *buffer.add(index) = next_random(&mut RANDOM_BYTES.fetch_add(1, Ordering::Relaxed)) as u8;
    }
    length as isize
}
