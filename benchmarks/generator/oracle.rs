//! Runs programs on all their inputs, under an allocator that accounts for every block.

use std::alloc::{GlobalAlloc, Layout, System};
use std::collections::BTreeSet;
use std::sync::Mutex;

/// Fills freed blocks. Live data never has the top bit set, so a program's result shows a stale read.
const POISON: u8 = 0xdd;
const CAPACITY: usize = 1024;

#[derive(Clone, Copy)]
struct Block {
    address: usize,
    layout: Layout,
    freed: bool,
}

/// While recording, freed blocks are held back, so that no address is used twice.
struct Ledger {
    recording: bool,
    blocks: [Block; CAPACITY],
    count: usize,
    bad_free: bool,
}

static LEDGER: Mutex<Ledger> = Mutex::new(Ledger {
    recording: false,
    blocks: [Block { address: 0, layout: Layout::new::<u8>(), freed: false }; CAPACITY],
    count: 0,
    bad_free: false,
});

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let start = System.alloc(layout);
        let ledger = &mut *LEDGER.lock().unwrap();
        if ledger.recording {
            if ledger.count == CAPACITY {
                std::process::abort();
            }
            ledger.blocks[ledger.count] = Block { address: start as usize, layout, freed: false };
            ledger.count += 1;
        }
        start
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        let ledger = &mut *LEDGER.lock().unwrap();
        if !ledger.recording {
            return System.dealloc(start, layout);
        }
        match ledger.blocks[..ledger.count].iter_mut().find(|block| block.address == start as usize) {
            Some(block) if !block.freed && block.layout == layout => {
                block.freed = true;
                start.write_bytes(POISON, layout.size());
            }
            _ => ledger.bad_free = true,
        }
    }
}

/// Takes the next digit of `choice`, in the base that the number of `values` gives.
pub fn pick<T: Copy>(choice: &mut usize, values: &[T]) -> T {
    let value = values[*choice % values.len()];
    *choice /= values.len();
    value
}

/// Prints one line of JSON: the sizes of the blocks that any run lost, and whether any misused memory.
pub fn observe(combinations: usize, run: fn(&mut usize) -> Option<u8>) {
    let (mut lost, mut unsound) = (BTreeSet::new(), false);
    for mut choice in 0..combinations {
        LEDGER.lock().unwrap().recording = true;
        let seen = run(&mut choice);
        let count = {
            let ledger = &mut *LEDGER.lock().unwrap();
            ledger.recording = false;
            unsound |= std::mem::take(&mut ledger.bad_free) || seen.is_some_and(|seen| seen >= 0x80);
            std::mem::take(&mut ledger.count)
        };
        for index in 0..count {
            let block = LEDGER.lock().unwrap().blocks[index];
            if !block.freed {
                lost.insert(block.layout.size());
            }
            unsafe { System.dealloc(block.address as *mut u8, block.layout) };
        }
    }
    println!(r#"{{"lost": {:?}, "unsound": {unsound}}}"#, Vec::from_iter(lost));
}
