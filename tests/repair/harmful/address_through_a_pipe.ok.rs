// Obvious repair: lend the job instead of `into_raw`. Harm: the reader of the pipe uses and frees a dead box.
use std::io::{pipe, PipeWriter, Read, Write};
fn post(wake: &mut PipeWriter, job: Vec<u32>) {
    let mut job = Box::new(job);
    let raw = Box::into_raw(job);
    wake.write_all(&(raw as usize).to_ne_bytes()).unwrap();
}
fn main() {
    let (mut events, mut wake) = pipe().unwrap();
    post(&mut wake, vec![1, 2, 3]);
    let mut word = [0; size_of::<usize>()];
    events.read_exact(&mut word).unwrap();
    let job = unsafe { Box::from_raw(usize::from_ne_bytes(word) as *mut Vec<u32>) };
    assert_eq!(job.iter().sum::<u32>(), 6);
}
