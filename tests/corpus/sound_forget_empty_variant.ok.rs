use std::hint::black_box;
use std::mem;

enum State {
    Idle,
    Running(Vec<u8>),
}

fn start(state: &mut State, input: Vec<u8>) -> bool {
    if !matches!(state, State::Idle) {
        return false;
    }
    mem::forget(mem::replace(state, State::Running(input)));
    true
}

fn main() {
    let mut state = State::Idle;
    assert!(start(&mut state, black_box(vec![1])));
    assert!(!start(&mut state, black_box(vec![2])));
}
