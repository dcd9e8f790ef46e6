//! Runs sequences until one leaks. Those that reach new code are kept, and varied.

use crate::generate::{Generator, Index};
use crate::machine::Machine;
use crate::measure;
use crate::plan::*;
use crate::{coverage, heap};

pub const MOST_BLOCKS: usize = 1 << 20;
const MOST_KEPT: usize = 2048;
const MOST_KNOWN: usize = 400;
/// A library that does more work than this gets fewer sequences. Unlike time, it is the same in every run.
const ALLOCATIONS_A_SEQUENCE: usize = 250;

/// How often a basic block ran. `clean` counts sequences that lost nothing, and `owning` those of them whose
/// elements own memory.
#[derive(Clone, Copy)]
pub struct Tally {
    pub ran: bool,
    pub is_target: bool,
    pub clean: u32,
    pub owning: u32,
}

struct Sequences<const N: usize> {
    count: usize,
    items: [Sequence; N],
}

impl<const N: usize> Sequences<N> {
    fn all(&self) -> &[Sequence] {
        &self.items[..self.count.min(N)]
    }

    fn push(&mut self, sequence: &Sequence) {
        self.items[self.count % N] = *sequence;
        self.count += 1;
    }
}

/// It lies in a file, so that a new process goes on after the sequence that ended the last one.
pub struct Search {
    pub sequences: usize,
    allocations: usize,
    /// Enough leaks are known that need a panic.
    pub ignores_panics: bool,
    /// Enough are known that do not run a target.
    pub ignores_far_leaks: bool,
    /// How many steps of sequences that came to their end made each call.
    pub uses: [u32; MOST_CALLS],
    pub tallies: [Tally; MOST_BLOCKS],
    pub banned: [bool; MOST_CALLS],
    /// Those that first reached a block: one of a target, and any other.
    near: Sequences<MOST_KEPT>,
    far: Sequences<MOST_KEPT>,
    known: Sequences<MOST_KNOWN>,
}

impl Search {
    /// A sequence that makes all the calls of this leak is not reported again.
    pub fn know(&mut self, leak: &Sequence) {
        self.known.push(leak);
    }

    fn is_known(&self, plan: &Plan, sequence: &Sequence) -> bool {
        if self.ignores_panics && sequence.steps().iter().any(|step| step.flags & PANICKED != 0) {
            return true;
        }
        // Each step that panics in the known one has to panic here too.
        let has = |wanted: &Step| {
            sequence.steps().iter().any(|step| step.call == wanted.call && wanted.flags & !step.flags & PANICKED == 0)
        };
        let is_method = |step: &&Step| step.call != DROP && !plan.calls[step.call as usize].inputs.is_empty();
        self.known.all().iter().any(|leak| {
            // Any constructor will do, unless the leak is a constructor's own.
            let has_method = leak.steps().iter().any(|step| is_method(&step));
            leak.steps().iter().filter(|step| !has_method || is_method(step) || step.flags & PANICKED != 0).all(has)
        })
    }

    pub fn run(&mut self, machine: &mut Machine, until: usize) -> Option<Sequence> {
        let index = Index::new(machine.plan, |call| self.banned[call]);
        let mut ran = Vec::with_capacity(MOST_BLOCKS);
        heap::take_work();
        while self.sequences < until && self.allocations < until * ALLOCATIONS_A_SEQUENCE && !index.all.is_empty() {
            self.allocations += heap::take_work();
            self.sequences += 1;
            coverage::drain(|_| ());
            let before = heap::live_blocks();
            self.generate(machine, &index);
            let grew = heap::live_blocks() > before;
            let sequence = machine.journal.sequence;
            ran.clear();
            coverage::drain(|block| ran.push(block));
            let is_near = ran.iter().any(|&block| self.tallies[block].is_target);
            self.keep_if_new(&sequence, &ran, is_near);
            for step in sequence.steps().iter().filter(|step| step.call != DROP) {
                self.uses[step.call as usize] += 1;
            }
            if grew && (self.is_known(machine.plan, &sequence) || (self.ignores_far_leaks && !is_near)) {
                continue;
            }
            match if grew { measure::briefly(machine, &sequence) } else { measure::Growth::None } {
                measure::Growth::Lost => return Some(sequence),
                measure::Growth::Held => {}
                measure::Growth::None => self.count_clean(machine.plan, &sequence, &ran),
            }
        }
        None
    }

    fn generate(&self, machine: &mut Machine, index: &Index) {
        machine.begin();
        let mut generator = Generator { machine, index, seed: (self.sequences as u64) << 32 };
        let kept = if generator.one_in(3) || self.near.count == 0 { self.far.all() } else { self.near.all() };
        // Every call gets its turns first, whatever its weight.
        if self.sequences <= 2 * index.all.len() {
            generator.around(Some(index.all[self.sequences % index.all.len()]));
        } else if kept.is_empty() || generator.one_in(2) {
            generator.around(None);
        } else {
            let earlier = generator.below(kept.len());
            generator.vary(&kept[earlier]);
        }
        machine.finish();
    }

    fn keep_if_new(&mut self, sequence: &Sequence, ran: &[usize], is_near: bool) {
        let mut is_new = false;
        for &block in ran {
            is_new |= !std::mem::replace(&mut self.tallies[block].ran, true);
        }
        if is_new {
            (if is_near { &mut self.near } else { &mut self.far }).push(sequence);
        }
    }

    fn count_clean(&mut self, plan: &Plan, sequence: &Sequence, ran: &[usize]) {
        let is_owning = sequence.steps().iter().all(|step| step.call == DROP || !plan.calls[step.call as usize].plain);
        for &block in ran {
            self.tallies[block].clean += 1;
            self.tallies[block].owning += is_owning as u32;
        }
    }
}
