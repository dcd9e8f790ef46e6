//! What the generator says about each call, and the steps of a sequence. `protocol.py` has the same formats.

use crate::machine::Frame;

pub const MOST_CALLS: usize = 1 << 14;
pub const INPUTS: usize = 4;
pub const OUTPUTS: usize = 4;
pub const HOLES: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Owned,
    Shared,
    Unique,
}

pub struct Input {
    pub kind: usize,
    pub access: Access,
    /// The results borrow it.
    pub lent: bool,
    /// The first input borrows it from now on.
    pub kept: bool,
}

#[derive(Clone, Copy)]
pub struct Output {
    pub kind: usize,
    pub access: Access,
    /// It holds on to what the inputs borrow.
    pub borrows: bool,
}

/// A part of an argument that is chosen at random.
pub enum Hole {
    Number,
    Item,
    Text,
    OneOf(usize),
}

pub struct Call {
    pub run: unsafe fn(&mut Frame),
    pub weight: usize,
    /// How many calls it takes, at least, to have its inputs.
    pub depth: usize,
    pub sendable: bool,
    /// Its elements own no memory, so losing one would not show.
    pub plain: bool,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    pub holes: Vec<Hole>,
    /// The texts that the project itself passes to it.
    pub texts: Vec<usize>,
}

pub struct Plan {
    pub calls: Vec<Call>,
    pub texts: &'static [&'static str],
    pub numbers: Vec<usize>,
}

pub fn numbers(text: &str) -> Vec<usize> {
    text.split([',', ' ']).filter_map(|word| word.trim().parse().ok()).collect()
}

impl Plan {
    pub fn parse(text: &str, runs: &[unsafe fn(&mut Frame)], texts: &'static [&'static str]) -> Plan {
        let access = |code: usize| [Access::Owned, Access::Shared, Access::Unique][code];
        let input = |n: &[usize]| Input { kind: n[0], access: access(n[1]), lent: n[2] == 1, kept: n[3] == 1 };
        let output = |n: &[usize]| Output { kind: n[0], access: access(n[1]), borrows: n[2] == 1 };
        let hole = |code: &usize| match code {
            0 => Hole::Number,
            1 => Hole::Item,
            2 => Hole::Text,
            _ => Hole::OneOf(code - 2),
        };
        let (first, rest) = text.split_once('\n').unwrap();
        let calls = rest.lines().zip(runs).map(|(line, &run)| {
            let parts: Vec<_> = line.split(';').map(numbers).collect();
            Call {
                run,
                weight: parts[0][0],
                depth: parts[0][1],
                sendable: parts[0][2] == 1,
                plain: parts[0][3] == 1,
                inputs: parts[1].chunks(4).map(input).collect(),
                outputs: parts[2].chunks(3).map(output).collect(),
                holes: parts[3].iter().map(hole).collect(),
                texts: parts[4].clone(),
            }
        });
        Plan { calls: calls.collect(), texts, numbers: numbers(first) }
    }
}

/// The call that drops its input.
pub const DROP: u16 = u16::MAX;
/// An input that is left to the machine.
pub const ANY: u16 = u16::MAX;

pub const DISCARD: u16 = 1;
pub const THREADED: u16 = 2;
pub const PANICKED: u16 = 4;
pub const PRODUCED: u16 = 8;

/// An input is `OUTPUTS * id + output` of the step that made the value.
#[derive(Clone, Copy)]
pub struct Step {
    pub id: u16,
    pub call: u16,
    pub repeats: u16,
    pub flags: u16,
    pub inputs: [u16; INPUTS],
    pub choices: [u16; HOLES],
}

impl Step {
    pub fn of(call: u16) -> Step {
        Step { id: ANY, call, repeats: 1, flags: 0, inputs: [ANY; INPUTS], choices: [0; HOLES] }
    }
}

pub const MOST_STEPS: usize = 100;

/// It allocates nothing, so it does not disturb the count, and can lie in a file.
#[derive(Clone, Copy)]
pub struct Sequence {
    length: usize,
    steps: [Step; MOST_STEPS],
}

impl Sequence {
    pub fn new() -> Sequence {
        Sequence { length: 0, steps: [Step::of(DROP); MOST_STEPS] }
    }

    pub fn parse(text: &str) -> Sequence {
        let mut sequence = Sequence::new();
        let words: Vec<u16> = numbers(text).into_iter().map(|number| number as u16).collect();
        for n in words.chunks(4 + INPUTS + HOLES) {
            let (inputs, choices) = (n[4..4 + INPUTS].try_into().unwrap(), n[4 + INPUTS..].try_into().unwrap());
            sequence.push(Step { id: n[0], call: n[1], repeats: n[2], flags: n[3], inputs, choices });
        }
        sequence
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.length]
    }

    pub fn push(&mut self, step: Step) {
        self.steps[self.length] = step;
        self.length += 1;
    }

    pub fn last(&mut self) -> &mut Step {
        &mut self.steps[self.length - 1]
    }

    pub fn clear(&mut self) {
        self.length = 0;
    }
}

impl std::fmt::Display for Sequence {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        for step in self.steps() {
            for number in [step.id, step.call, step.repeats, step.flags].iter().chain(&step.inputs).chain(&step.choices) {
                write!(out, "{number},")?;
            }
        }
        Ok(())
    }
}
