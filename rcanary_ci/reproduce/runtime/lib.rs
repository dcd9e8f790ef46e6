//! The part of a driver that is the same for every library. It answers the commands of `session.py`, one a line.

mod coverage;
mod generate;
mod heap;
mod machine;
mod measure;
mod plan;
mod search;
mod system;

pub use machine::Frame;
use machine::Machine;
use plan::{numbers, Plan, Sequence};
use search::Search;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::io::FromRawFd;
use std::sync::Mutex;

extern "C" {
    fn dup(file: i32) -> i32;
    fn dup2(file: i32, place: i32) -> i32;
}

static BLOCKS_BY_STEP: Mutex<String> = Mutex::new(String::new());

/// Takes a standard stream for the commands, so that the library cannot use it.
fn take_stream(number: i32) -> File {
    unsafe {
        let own = File::from_raw_fd(dup(number));
        dup2(2, number);
        own
    }
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn note_blocks_of_step() {
    let mut text = BLOCKS_BY_STEP.lock().unwrap();
    coverage::drain(|block| text.push_str(&format!("{block},")));
    text.push(';');
}

fn answer(command: &str, rest: &str, machine: &mut Machine, search: &mut Search) -> String {
    let block_count = || coverage::blocks().count();
    match command {
        "counts" => {
            let before = heap::live_blocks();
            let probe = Box::new(0u8);
            // A read that cannot be optimised away keeps the allocation.
            unsafe { (&&*probe as *const &u8).read_volatile() };
            ((heap::live_blocks() > before && block_count() <= search::MOST_BLOCKS) as u8).to_string()
        }
        "blocks" => joined(coverage::blocks().map(|(at, starts)| format!("{at},{}", starts as u8)), ","),
        "tallies" => {
            let tallies = search.tallies[..block_count()].iter();
            joined(tallies.map(|each| format!("{},{},{}", each.ran as u8, each.clean, each.owning)), ",")
        }
        "uses" => joined(&search.uses[..machine.plan.calls.len()], ","),
        "search" => {
            let leak = search.run(machine, numbers(rest)[0]).unwrap_or_else(Sequence::new);
            format!("{};{leak}", search.sequences)
        }
        "interrupted" => format!("{};{}", search.sequences, machine.journal.sequence),
        "replay" => {
            let sequence = Sequence::parse(rest);
            machine.replay(&sequence);
            let leaks = matches!(measure::briefly(machine, &sequence), measure::Growth::Lost);
            let before = heap::live_blocks();
            if leaks {
                machine.replay(&sequence);
            }
            format!("{};{}", (heap::live_blocks() - before).max(leaks as isize), machine.journal.sequence)
        }
        "measure" => {
            let (blocks, bytes) = measure::thoroughly(machine, &Sequence::parse(rest));
            format!("{},{}", blocks.max(0), bytes.max(0))
        }
        "lost" => {
            let lost = measure::lost_blocks(machine, &Sequence::parse(rest));
            joined(lost.iter().take(64).map(|block| format!("{},{}", block.step - 1, joined(block.stack(), ","))), ";")
        }
        "trace" => {
            coverage::drain(|_| ());
            machine.observer = Some(note_blocks_of_step);
            machine.replay(&Sequence::parse(rest));
            machine.observer = None;
            std::mem::take(&mut BLOCKS_BY_STEP.lock().unwrap())
        }
        _ => {
            match command {
                "aim" => numbers(rest).into_iter().for_each(|block| search.tallies[block].is_target = true),
                "wary" => numbers(rest).into_iter().for_each(|call| machine.journal.wary[call] = true),
                "ban" => search.banned[numbers(rest)[0]] = true,
                "ignore-panics" => search.ignores_panics = true,
                "ignore-far-leaks" => search.ignores_far_leaks = true,
                "know" => search.know(&Sequence::parse(rest)),
                _ => panic!("unknown command"),
            }
            String::new()
        }
    }
}

/// The working folder is the scratch folder, and the first argument is the plan's file.
pub fn main(calls: &[unsafe fn(&mut Frame)], texts: &'static [&'static str]) {
    let (commands, mut answers) = (BufReader::new(take_stream(0)), take_stream(1));
    std::panic::set_hook(Box::new(|_| ()));
    let plan = std::fs::read_to_string(std::env::args_os().nth(1).unwrap()).unwrap();
    let plan = Box::leak(Box::new(Plan::parse(&plan, calls, texts)));
    let mut machine = Machine::new(plan, unsafe { system::persistent(".rcanary-journal") });
    let search = unsafe { system::persistent::<Search>(".rcanary-search") };
    for line in commands.lines().map(Result::unwrap) {
        let (command, rest) = line.split_once(' ').unwrap();
        let reply = format!("\n@{}\n", answer(command, rest, &mut machine, search));
        answers.write_all(reply.as_bytes()).unwrap();
    }
    system::exit(0);
}
