//! Whether a sequence leaks: the heap must grow with every repeat, by blocks that nothing leads to.

use crate::heap;
use crate::machine::Machine;
use crate::plan::Sequence;

const FEW_REPEATS: usize = 6;
/// A collector that hides its pointers frees within this many.
const MANY_REPEATS: isize = 2000;
const MOST_GROWTH: isize = 8 << 20;

pub enum Growth {
    None,
    /// By a cache, a collector or a thread.
    Held,
    Lost,
}

pub fn briefly(machine: &mut Machine, sequence: &Sequence) -> Growth {
    let serial = heap::serial();
    for _ in 0..FEW_REPEATS {
        let before = heap::live_blocks();
        machine.replay(sequence);
        if heap::live_blocks() <= before {
            return Growth::None;
        }
    }
    // A stale pointer can keep a block or two.
    if 2 * heap::unreachable(serial).len() > FEW_REPEATS {
        Growth::Lost
    } else {
        Growth::Held
    }
}

/// The blocks and bytes that each repeat loses, in the second half of many.
pub fn thoroughly(machine: &mut Machine, sequence: &Sequence) -> (isize, isize) {
    let mut repeats = 0;
    let start = heap::live_bytes();
    while repeats < MANY_REPEATS / 2 && heap::live_bytes() - start < MOST_GROWTH {
        machine.replay(sequence);
        repeats += 1;
    }
    let (blocks, bytes) = (heap::live_blocks(), heap::live_bytes());
    (0..repeats).for_each(|_| machine.replay(sequence));
    ((heap::live_blocks() - blocks + repeats / 10) / repeats, (heap::live_bytes() - bytes) / repeats)
}

/// The blocks that one more repeat loses, with where they were allocated.
pub fn lost_blocks(machine: &mut Machine, sequence: &Sequence) -> Vec<heap::Block> {
    use std::sync::atomic::Ordering::Relaxed;

    let serial = heap::serial();
    heap::RECORDS_STACKS.store(true, Relaxed);
    (0..2).for_each(|_| machine.replay(sequence));
    heap::RECORDS_STACKS.store(false, Relaxed);
    heap::unreachable(serial)
}
