//! Makes the calls of a sequence, and keeps Rust's rules on moves and borrows while it does.
//!
//! Lifetimes are erased here, so this is only a model of the borrow checker. rustc has the last word, since a
//! finding's test is compiled as ordinary safe code.

use crate::heap;
use crate::plan::*;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

type Destructor = Option<unsafe fn(*mut u8)>;

/// What fills the holes of one call. A closure takes a copy along.
#[derive(Clone, Copy)]
pub struct Choices {
    values: [u16; HOLES],
    round: usize,
    texts: &'static [&'static str],
}

impl Choices {
    pub fn number(self, hole: usize) -> usize {
        self.values[hole] as usize
    }

    /// It differs in each round of a repeated call, so that a set or a map grows.
    pub fn item(self, hole: usize) -> usize {
        self.number(hole) + self.round
    }

    /// For a later element of a list.
    pub fn shifted(self, by: usize) -> Choices {
        Choices { round: self.round + by, ..self }
    }

    pub fn text(self, hole: usize) -> &'static str {
        self.texts[self.number(hole) % self.texts.len()]
    }
}

/// All that a generated call sees of the machine.
pub struct Frame {
    pub choices: Choices,
    inputs: [*mut u8; INPUTS],
    outputs: [Option<(*mut u8, Destructor)>; OUTPUTS],
}

// A second thread runs while the first waits for it.
unsafe impl Send for Frame {}

impl Frame {
    pub unsafe fn own<T>(&self, input: usize) -> T {
        *Box::from_raw(self.inputs[input] as *mut T)
    }

    pub fn address(&self, input: usize) -> *mut u8 {
        self.inputs[input]
    }

    pub fn keep<T>(&mut self, output: usize, value: T) {
        unsafe fn destroy<T>(value: *mut u8) {
            let _owner = Box::from_raw(value as *mut T);
        }
        self.outputs[output] = Some((Box::into_raw(Box::new(value)) as *mut u8, Some(destroy::<T>)));
    }

    pub fn refer(&mut self, output: usize, value: *const u8) {
        self.outputs[output] = Some((value as *mut u8, None));
    }

    unsafe fn discard(&mut self) {
        for output in &mut self.outputs {
            if let Some((value, Some(destroy))) = output.take() {
                destroy(value);
            }
        }
    }
}

/// `shared` and `unique` have a bit for each value that it borrows.
#[derive(Clone, Copy)]
pub struct Value {
    pub name: u16,
    pub kind: usize,
    pub alive: bool,
    access: Access,
    address: *mut u8,
    destroy: Destructor,
    shared: u64,
    unique: u64,
}

impl Value {
    pub fn suits(&self, input: &Input) -> bool {
        let allows = self.access == Access::Owned || self.access == input.access || input.access == Access::Shared;
        self.alive && self.kind == input.kind && allows
    }
}

/// Leaves room in a sequence for the drop of every value.
const MOST_VALUES: usize = MOST_STEPS / 3;

/// The part that outlasts a crash. The supervisor reads `progress` to see whether a call is stuck.
#[repr(C)]
pub struct Journal {
    progress: AtomicU64,
    pub sequence: Sequence,
    /// The calls that have waited for ever, perhaps for a lock that a guard held.
    pub wary: [bool; MOST_CALLS],
}

pub struct Machine {
    pub plan: &'static Plan,
    pub journal: &'static mut Journal,
    pub values: Vec<Value>,
    /// Called after each step.
    pub observer: Option<fn()>,
    /// The place in the journal of each step that came with an id.
    placed: [u16; MOST_STEPS],
}

impl Machine {
    pub fn new(plan: &'static Plan, journal: &'static mut Journal) -> Machine {
        let values = Vec::with_capacity(MOST_VALUES + OUTPUTS);
        Machine { plan, journal, values, observer: None, placed: [ANY; MOST_STEPS] }
    }

    pub fn begin(&mut self) {
        self.journal.sequence.clear();
        self.values.clear();
        self.placed = [ANY; MOST_STEPS];
    }

    /// Drops what is left in the order in which Rust drops variables.
    pub fn finish(&mut self) {
        (0..self.values.len()).rev().for_each(|value| self.drop_value(value));
    }

    /// Afterwards the journal has the steps as they really ran.
    pub fn replay(&mut self, sequence: &Sequence) {
        self.begin();
        sequence.steps().iter().for_each(|step| self.replay_step(*step));
        self.finish();
    }

    /// The step comes from another sequence, whose values had other names.
    pub fn replay_step(&mut self, mut step: Step) {
        for input in &mut step.inputs {
            *input = match self.placed.get(*input as usize / OUTPUTS) {
                Some(&place) if place != ANY => place * OUTPUTS as u16 + *input % OUTPUTS as u16,
                _ => ANY,
            };
        }
        if step.call == DROP {
            if let Some(value) = self.values.iter().position(|value| value.name == step.inputs[0]) {
                self.drop_value(value);
            }
        } else if self.perform(step) && step.id != ANY {
            self.placed[step.id as usize] = self.journal.sequence.last().id;
        }
    }

    pub fn drop_value(&mut self, index: usize) {
        if std::mem::take(&mut self.values[index].alive) {
            self.end_borrows(index, Access::Owned);
            let value = self.values[index];
            let mut step = Step::of(DROP);
            step.inputs[0] = value.name;
            self.record(step, || value.destroy.map_or((), |destroy| unsafe { destroy(value.address) }));
        }
    }

    /// Drops the values whose borrows forbid this access.
    fn end_borrows(&mut self, index: usize, access: Access) {
        for other in (0..self.values.len()).rev() {
            let Value { shared, unique, .. } = self.values[other];
            if (unique | if access == Access::Shared { 0 } else { shared }) >> index & 1 == 1 {
                self.drop_value(other);
            }
        }
    }

    /// An input that is gone gives way to the newest value that suits, which lets a sequence lose a step.
    fn bind(&mut self, step: &Step, call: &Call) -> Option<[usize; INPUTS]> {
        let mut bound = [0; INPUTS];
        for (n, input) in call.inputs.iter().enumerate() {
            let both_read = |m: usize| input.access == Access::Shared && call.inputs[m].access == Access::Shared;
            let fits = |&index: &usize| {
                self.values[index].suits(input)
                    && (0..n).all(|m| bound[m] != index || both_read(m))
                    && (!input.kept || index < bound[0])
            };
            let named = (0..self.values.len()).filter(fits).find(|&index| self.values[index].name == step.inputs[n]);
            bound[n] = named.or_else(|| (0..self.values.len()).rev().find(fits))?;
        }
        call.inputs.iter().zip(bound).for_each(|(input, index)| self.end_borrows(index, input.access));
        bound[..call.inputs.len()].iter().all(|&index| self.values[index].alive).then(|| bound)
    }

    fn drop_guards(&mut self, but: &[u16]) {
        for index in (0..self.values.len()).rev() {
            let value = self.values[index];
            if value.shared | value.unique != 0 && !but.contains(&value.name) {
                self.drop_value(index);
            }
        }
    }

    /// False if the call cannot be made now.
    pub fn perform(&mut self, mut step: Step) -> bool {
        let call = &self.plan.calls[step.call as usize];
        if self.journal.wary[step.call as usize] {
            self.drop_guards(&step.inputs);
        }
        let is_full = self.values.len() >= MOST_VALUES || self.journal.sequence.steps().len() >= MOST_STEPS / 2;
        let bound = match if is_full { None } else { self.bind(&step, call) } {
            Some(bound) => bound,
            None => return false,
        };
        let choices = Choices { values: step.choices, round: 0, texts: self.plan.texts };
        let mut frame = Frame { choices, inputs: [std::ptr::null_mut(); INPUTS], outputs: [None; OUTPUTS] };
        let (mut shared, mut unique) = (0, 0);
        step.inputs = [ANY; INPUTS];
        for (n, input) in call.inputs.iter().enumerate() {
            let value = &mut self.values[bound[n]];
            (step.inputs[n], frame.inputs[n]) = (value.name, value.address);
            let bit = |is_borrowed: bool, access| ((is_borrowed && input.access == access) as u64) << bound[n];
            shared |= value.shared | bit(input.lent, Access::Shared);
            unique |= value.unique | bit(input.lent, Access::Unique);
            if input.access == Access::Owned {
                (value.alive, step.repeats) = (false, 1);
            }
            if input.kept {
                let inherited = *value;
                self.values[bound[0]].shared |= inherited.shared | bit(true, Access::Shared);
                self.values[bound[0]].unique |= inherited.unique | bit(true, Access::Unique);
            }
        }
        step.flags &= DISCARD | THREADED * call.sendable as u16;
        step.flags |= DISCARD * (step.repeats > 1 || call.outputs.is_empty()) as u16;
        self.record(step, || run(call, &step, &mut frame));

        let made = self.journal.sequence.last();
        for (n, (output, result)) in call.outputs.iter().zip(frame.outputs).enumerate() {
            if let Some((address, destroy)) = result {
                made.flags |= PRODUCED;
                let (shared, unique) = if output.borrows { (shared, unique) } else { (0, 0) };
                let (name, Output { kind, access, .. }) = (made.id * OUTPUTS as u16 + n as u16, *output);
                self.values.push(Value { name, kind, alive: true, access, address, destroy, shared, unique });
            }
        }
        true
    }

    /// The step is in the journal before it runs, in case it never returns.
    fn record(&mut self, mut step: Step, work: impl FnOnce()) {
        step.id = self.journal.sequence.steps().len() as u16;
        self.journal.sequence.push(step);
        self.journal.progress.fetch_add(1, Relaxed);
        heap::STEP.store(step.id + 1, Relaxed);
        if catch_unwind(AssertUnwindSafe(work)).is_err() {
            self.journal.sequence.last().flags |= PANICKED;
        }
        heap::STEP.store(0, Relaxed);
        self.observer.iter().for_each(|observe| observe());
    }
}

fn run(call: &Call, step: &Step, frame: &mut Frame) {
    let mut rounds = || {
        for round in 0..step.repeats as usize {
            frame.choices.round = round;
            unsafe { (call.run)(frame) };
            if step.flags & DISCARD != 0 {
                unsafe { frame.discard() };
            }
        }
    };
    if step.flags & THREADED == 0 {
        return rounds();
    }
    std::thread::scope(|scope| scope.spawn(rounds).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}
