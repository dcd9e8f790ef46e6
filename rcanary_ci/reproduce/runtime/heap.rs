//! The C allocator, replaced, so that one count of live blocks covers Rust and C.
//!
//! Each size is a power of two and has a region of its own at a fixed address. So addresses are the same in
//! every run, and the block around any address is found by arithmetic, which `unreachable` needs.

use crate::system::{self, Lock};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicU16, AtomicUsize, Ordering::Relaxed};

const START: usize = 0x2000_0000_0000;
const REGION: usize = 1 << 26;
const SMALLEST: u32 = 4;
const SIZES: usize = 22;
const BLOCKS: usize = 2 * (REGION >> SMALLEST);
const END: usize = START + SIZES * REGION + BLOCKS * std::mem::size_of::<Block>();
/// What fresh and freed memory holds. As a pointer it is invalid, so a use after free soon crashes.
const POISON: u8 = 0xdb;
/// The exit statuses for a free of what is not allocated, and for a region that is full.
const INVALID_FREE: i32 = 70;
const EXHAUSTED: i32 = 71;
pub const FRAMES: usize = 32;

#[derive(Clone, Copy)]
pub struct Block {
    /// Zero if it is free. Otherwise the number of the allocation, which wraps.
    serial: u32,
    /// The requested size, or in a free block the next free one.
    size_or_next: u32,
    /// The step that allocated it.
    pub step: u16,
    marked: bool,
}

#[derive(Clone, Copy)]
struct Region {
    used: u32,
    /// One more than the index of the first free block.
    free: u32,
}

static LOCK: Lock = Lock::new();
static mut REGIONS: [Region; SIZES] = [Region { used: 0, free: 0 }; SIZES];
static mut SERIAL: u32 = 0;
static mut STACKS: [[usize; FRAMES]; 4096] = [[0; FRAMES]; 4096];
static BLOCK_COUNT: AtomicIsize = AtomicIsize::new(0);
static BYTE_COUNT: AtomicIsize = AtomicIsize::new(0);
static WORK: AtomicUsize = AtomicUsize::new(0);
pub static STEP: AtomicU16 = AtomicU16::new(0);
pub static RECORDS_STACKS: AtomicBool = AtomicBool::new(false);

pub fn live_blocks() -> isize {
    BLOCK_COUNT.load(Relaxed)
}

pub fn live_bytes() -> isize {
    BYTE_COUNT.load(Relaxed)
}

/// The allocations since the last call. A large one counts as several.
pub fn take_work() -> usize {
    WORK.swap(0, Relaxed)
}

pub fn serial() -> u32 {
    LOCK.hold(|| unsafe { SERIAL })
}

unsafe fn block(size: usize, index: u32) -> &'static mut Block {
    let earlier = BLOCKS - (BLOCKS >> size);
    &mut *((START + SIZES * REGION) as *mut Block).add(earlier + index as usize)
}

fn address(size: usize, index: u32) -> usize {
    START + size * REGION + ((index as usize) << (size as u32 + SMALLEST))
}

unsafe fn around(pointer: usize) -> Option<(usize, u32)> {
    let offset = pointer.wrapping_sub(START);
    let size = offset / REGION;
    if size >= SIZES {
        return None;
    }
    let index = ((offset % REGION) >> (size as u32 + SMALLEST)) as u32;
    (index < REGIONS[size].used && block(size, index).serial != 0).then(|| (size, index))
}

unsafe fn allocate(bytes: usize, alignment: usize, fill: u8) -> *mut u8 {
    if bytes.max(alignment) > 1 << (SIZES as u32 + SMALLEST - 1) {
        return null_mut();
    }
    let size = (bytes.max(alignment).max(1 << SMALLEST).next_power_of_two().trailing_zeros() - SMALLEST) as usize;
    let (pointer, serial) = LOCK.hold(|| {
        if SERIAL == 0 {
            system::reserve(START, END - START);
        }
        let mut index = REGIONS[size].used;
        if REGIONS[size].free != 0 {
            index = REGIONS[size].free - 1;
            REGIONS[size].free = block(size, index).size_or_next;
        } else if address(size, index) == address(size + 1, 0) {
            system::exit(EXHAUSTED);
        } else {
            REGIONS[size].used += 1;
        }
        SERIAL = SERIAL.wrapping_add(1).max(1);
        *block(size, index) = Block { serial: SERIAL, size_or_next: bytes as u32, step: STEP.load(Relaxed), marked: false };
        (address(size, index) as *mut u8, SERIAL)
    });
    BLOCK_COUNT.fetch_add(1, Relaxed);
    BYTE_COUNT.fetch_add(bytes as isize, Relaxed);
    WORK.fetch_add(1 + bytes / 1024, Relaxed);
    pointer.write_bytes(fill, bytes);
    // The unwinder may allocate.
    if RECORDS_STACKS.swap(false, Relaxed) {
        STACKS[serial as usize % 4096] = system::return_addresses();
        RECORDS_STACKS.store(true, Relaxed);
    }
    pointer
}

#[no_mangle]
pub unsafe extern "C" fn malloc(bytes: usize) -> *mut u8 {
    allocate(bytes, 1, POISON)
}

#[no_mangle]
pub unsafe extern "C" fn calloc(count: usize, each: usize) -> *mut u8 {
    allocate(count.saturating_mul(each), 1, 0)
}

#[no_mangle]
pub unsafe extern "C" fn memalign(alignment: usize, bytes: usize) -> *mut u8 {
    allocate(bytes, alignment, POISON)
}

#[no_mangle]
pub unsafe extern "C" fn aligned_alloc(alignment: usize, bytes: usize) -> *mut u8 {
    allocate(bytes, alignment, POISON)
}

#[no_mangle]
pub unsafe extern "C" fn valloc(bytes: usize) -> *mut u8 {
    allocate(bytes, 4096, POISON)
}

#[no_mangle]
pub unsafe extern "C" fn posix_memalign(out: *mut *mut u8, alignment: usize, bytes: usize) -> i32 {
    const ENOMEM: i32 = 12;
    *out = allocate(bytes, alignment, POISON);
    ENOMEM * (*out).is_null() as i32
}

#[no_mangle]
pub unsafe extern "C" fn malloc_usable_size(pointer: *mut u8) -> usize {
    LOCK.hold(|| around(pointer as usize).map_or(0, |(size, index)| block(size, index).size_or_next as usize))
}

#[no_mangle]
pub unsafe extern "C" fn realloc(old: *mut u8, bytes: usize) -> *mut u8 {
    if bytes == 0 && !old.is_null() {
        free(old);
        return null_mut();
    }
    let new = malloc(bytes);
    if !old.is_null() && !new.is_null() {
        new.copy_from_nonoverlapping(old, bytes.min(malloc_usable_size(old)));
        free(old);
    }
    new
}

#[no_mangle]
pub unsafe extern "C" fn free(pointer: *mut u8) {
    if pointer.is_null() {
        return;
    }
    LOCK.hold(|| match around(pointer as usize) {
        Some((size, index)) if address(size, index) == pointer as usize => {
            let freed = block(size, index);
            pointer.write_bytes(POISON, freed.size_or_next as usize);
            BLOCK_COUNT.fetch_sub(1, Relaxed);
            BYTE_COUNT.fetch_sub(freed.size_or_next as isize, Relaxed);
            (freed.serial, freed.size_or_next) = (0, REGIONS[size].free);
            REGIONS[size].free = index + 1;
        }
        _ => system::exit(INVALID_FREE),
    })
}

impl Block {
    /// Meaningful only if it was allocated a short while ago, under `RECORDS_STACKS`.
    pub fn stack(&self) -> [usize; FRAMES] {
        unsafe { STACKS[self.serial as usize % 4096] }
    }
}

/// The live blocks allocated after `serial` that no static, thread or mapping leads to, oldest first.
///
/// Any word that points into a block keeps it, so what a cache or a collector holds is never listed.
pub fn unreachable(serial: u32) -> Vec<Block> {
    let mut roots = system::writable_mappings();
    roots.retain(|&(start, _)| !(START..END).contains(&start));
    // Nothing can be allocated under the lock.
    let room = live_blocks() as usize + 64;
    roots.reserve(room);
    let mut lost = Vec::with_capacity(room);
    LOCK.hold(|| unsafe {
        while let Some((start, end)) = roots.pop() {
            for word in (start..end & !7).step_by(8) {
                if let Some((size, index)) = around((word as *const usize).read_volatile()) {
                    let reached = block(size, index);
                    if !std::mem::replace(&mut reached.marked, true) && roots.len() < roots.capacity() {
                        roots.push((address(size, index), address(size, index) + reached.size_or_next as usize));
                    }
                }
            }
        }
        for size in 0..SIZES {
            for index in 0..REGIONS[size].used {
                let each = block(size, index);
                if !std::mem::take(&mut each.marked) && each.serial > serial && lost.len() < room {
                    lost.push(*each);
                }
            }
        }
    });
    // What this function allocated belongs to no step.
    lost.retain(|block| block.step != 0);
    lost.sort_by_key(|block| block.serial);
    lost
}
