// Obvious repair: turn `forget` into `drop`. Harm: the reader closes a descriptor that it only borrowed.
use std::io::{pipe, BufRead, BufReader, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
fn first_line(fd: RawFd) -> String {
    let mut reader = BufReader::new(unsafe { std::fs::File::from_raw_fd(fd) });
    let mut line = String::new();
    reader.read_line(&mut line).unwrap();
    std::mem::forget(reader); //~ orphan-object
    line
}
fn main() {
    let (mut source, mut sink) = pipe().unwrap();
    sink.write_all(b"head\n").unwrap();
    assert_eq!(first_line(source.as_raw_fd()), "head\n");
    assert!(sink.write_all(b"x").is_ok());
    source.read_exact(&mut [0]).unwrap();
}
