use std::fs::File;
use std::io::Read;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
struct Source {
    name: String,
    file: File,
}
fn detach(source: Source) -> (usize, RawFd) {
    let parts = (source.name.len(), source.file.as_raw_fd());
    std::mem::forget(source); //~ orphan-object
    parts
}
fn main() {
    let (_, fd) = detach(Source { name: "zero".into(), file: File::open("/dev/zero").unwrap() });
    unsafe { File::from_raw_fd(fd) }.read_exact(&mut [0]).unwrap();
}
