//! Chooses each next step from the values that the steps so far really returned.

use crate::machine::Machine;
use crate::plan::*;
use crate::system::next_random;

/// A producer is tried this often, since it may return `None` or an error.
const ATTEMPTS: usize = 3;

/// The calls that take and that make each kind of value.
pub struct Index {
    users: Vec<Vec<usize>>,
    producers: Vec<Vec<usize>>,
    pub all: Vec<usize>,
}

impl Index {
    pub fn new(plan: &Plan, is_banned: impl Fn(usize) -> bool) -> Index {
        let all: Vec<_> = (0..plan.calls.len()).filter(|&n| plan.calls[n].weight > 0 && !is_banned(n)).collect();
        let kinds = plan.calls.iter().flat_map(|call| {
            call.inputs.iter().map(|input| input.kind).chain(call.outputs.iter().map(|output| output.kind))
        });
        let empty = vec![vec![]; kinds.max().map_or(0, |last| last + 1)];
        let mut index = Index { users: empty.clone(), producers: empty, all };
        for &n in &index.all {
            plan.calls[n].inputs.iter().for_each(|input| index.users[input.kind].push(n));
            plan.calls[n].outputs.iter().for_each(|output| index.producers[output.kind].push(n));
        }
        index
    }
}

pub struct Generator<'a> {
    pub machine: &'a mut Machine,
    pub index: &'a Index,
    pub seed: u64,
}

impl Generator<'_> {
    pub fn below(&mut self, bound: usize) -> usize {
        (next_random(&mut self.seed) % bound as u64) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick(&mut self, among: &[usize]) -> usize {
        among[self.below(among.len())]
    }

    fn weighted(&mut self, among: &[usize], weight: impl Fn(&Call) -> usize) -> Option<usize> {
        let calls = &self.machine.plan.calls;
        let total: usize = among.iter().map(|&n| weight(&calls[n])).sum();
        let mut left = self.below(total.max(1));
        among.iter().copied().find(|&n| left.checked_sub(weight(&calls[n])).map(|rest| left = rest).is_none())
    }

    fn pick_value(&mut self, input: Option<&Input>) -> Option<usize> {
        let suits = |value: &crate::machine::Value| input.map_or(value.alive, |input| value.suits(input));
        let count = self.machine.values.iter().filter(|value| suits(value)).count();
        let chosen = self.below(count.max(1));
        (0..self.machine.values.len()).filter(|&n| suits(&self.machine.values[n])).nth(chosen)
    }

    /// A new sequence around one call, with others before and after it.
    pub fn around(&mut self, goal: Option<usize>) {
        if let Some(goal) = goal.or_else(|| self.weighted(&self.index.all, |call| call.weight)) {
            if self.provide(goal, 0).is_some() {
                self.extend(6);
            }
            self.call(goal, 0, false);
            self.extend(5);
        }
    }

    /// An earlier sequence, with a few steps changed, left out or added.
    pub fn vary(&mut self, earlier: &Sequence) {
        let steps = earlier.steps();
        let calls = steps.iter().rposition(|step| step.call != DROP).map_or(0, |last| last + 1);
        for &(mut step) in &steps[..calls] {
            if step.call != DROP && (step.flags & PANICKED != 0 || !self.index.all.binary_search(&(step.call as usize)).is_ok()) {
                continue;
            }
            match self.below(3 * calls + 3) {
                0 => continue,
                1 => self.extend(3),
                2 | 3 if step.call != DROP => {
                    let fresh = self.fill(step.call as usize);
                    let hole = self.below(self.machine.plan.calls[step.call as usize].holes.len().max(1));
                    step.choices[hole] = fresh.choices[hole];
                }
                4 if step.flags & PRODUCED == 0 => step.repeats = self.repeats(),
                _ => {}
            }
            self.machine.replay_step(step);
        }
        self.extend(5);
    }

    fn extend(&mut self, bound: usize) {
        for _ in 0..self.below(bound) {
            let index = self.index;
            let among = match self.pick_value(None) {
                Some(value) if self.one_in(12) => {
                    self.machine.drop_value(value);
                    continue;
                }
                Some(value) => &index.users[self.machine.values[value].kind],
                None => &index.all,
            };
            if let Some(call) = self.weighted(among, |call| call.weight) {
                self.call(call, 0, false);
            }
        }
    }

    fn call(&mut self, call: usize, depth: usize, is_needed: bool) {
        let mut step = self.fill(call);
        if let Some(inputs) = self.provide(call, depth) {
            step.inputs = inputs;
            if !is_needed && self.one_in(4) {
                step.flags |= DISCARD;
            }
            if !is_needed && self.one_in(4) && (step.flags & DISCARD != 0 || self.machine.plan.calls[call].outputs.is_empty()) {
                step.repeats = self.repeats();
            }
            if self.one_in(60) {
                step.flags |= THREADED;
            }
            self.machine.perform(step);
        }
    }

    /// Enough now and then to pass an inline capacity, a segment or a first table.
    fn repeats(&mut self) -> u16 {
        self.pick(&[1, 2, 2, 2, 3, 3, 4, 5, 9, 33, 70]) as u16
    }

    fn provide(&mut self, call: usize, depth: usize) -> Option<[u16; INPUTS]> {
        let (plan, index) = (self.machine.plan, self.index);
        let mut names = [ANY; INPUTS];
        // A value must be older than the one that keeps it, so the first input comes last.
        for (n, input) in plan.calls[call].inputs.iter().enumerate().rev() {
            let mut found = self.pick_value(Some(input)).filter(|&value| !names.contains(&self.machine.values[value].name));
            for _ in 0..ATTEMPTS {
                if found.is_some() && (depth > 0 || !self.one_in(10)) {
                    break;
                }
                // Each level takes only calls that are nearer to having their inputs, so this ends.
                let limit = plan.calls[call].depth + (depth == 0) as usize;
                let nearer = |each: &Call| if each.depth < limit { each.weight << (2 * (each.depth == 0) as usize) } else { 0 };
                let before = self.machine.values.len();
                if let Some(producer) = self.weighted(&index.producers[input.kind], nearer) {
                    self.call(producer, depth + 1, true);
                }
                found = (before..self.machine.values.len()).rev().find(|&new| self.machine.values[new].suits(input)).or(found);
            }
            names[n] = self.machine.values[found?].name;
        }
        Some(names)
    }

    fn fill(&mut self, number: usize) -> Step {
        let plan = self.machine.plan;
        let (call, mut step) = (&plan.calls[number], Step::of(number as u16));
        for (choice, hole) in step.choices.iter_mut().zip(&call.holes) {
            *choice = match hole {
                Hole::Number if self.one_in(6) => self.pick(&plan.numbers),
                Hole::Number => self.pick(&[0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5]),
                Hole::Item => self.below(5),
                Hole::Text if !call.texts.is_empty() && self.one_in(2) => self.pick(&call.texts),
                // The first few are plain ones, which two calls should often share.
                Hole::Text if self.one_in(2) => self.below(plan.texts.len().min(7)),
                Hole::Text => self.below(plan.texts.len()),
                Hole::OneOf(_) if self.one_in(3) => 0,
                Hole::OneOf(count) => self.below(*count),
            } as u16;
        }
        step
    }
}
