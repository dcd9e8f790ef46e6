//! Tries one thing to a file, a listener or a process that the test made, and exits with 0 if that worked.

use std::io::{Result, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::{fs, net, process::Command};

extern "C" {
    fn kill(process: i32, signal: i32) -> i32;
    fn fork() -> i32;
}

fn checked(result: i32) -> Result<()> {
    if result < 0 { Err(std::io::Error::last_os_error()) } else { Ok(()) }
}

fn attempt(action: &str, target: &str) -> Result<()> {
    const O_TRUNC: i32 = 0o1000;
    let own = std::env::args().next().unwrap();
    match action {
        "nothing" => Ok(()),
        "read" => fs::File::open(target).map(drop),
        "create" => fs::write(format!("{target}.new"), "new"),
        "append" => fs::OpenOptions::new().append(true).open(target)?.write_all(b"more"),
        "truncate" => fs::OpenOptions::new().read(true).custom_flags(O_TRUNC).open(target).map(drop),
        "chmod" => fs::set_permissions(target, fs::Permissions::from_mode(0o777)),
        "rename" => fs::rename(target, format!("{target}.moved")),
        "remove" => fs::remove_file(target),
        "link" => fs::hard_link(target, "linked"),
        "tcp" => net::TcpStream::connect(target).map(drop),
        "udp" => net::UdpSocket::bind("127.0.0.1:0")?.send_to(b"hello", target).map(drop),
        "unix" => std::os::unix::net::UnixStream::connect(target).map(drop),
        "signal" => checked(unsafe { kill(target.parse().unwrap(), 15) }),
        "fork" => checked(unsafe { fork() }),
        "spawn" => Command::new(own).args(["nothing", ""]).status().map(drop),
        "exec" => Err(Command::new(own).args(["nothing", ""]).exec()),
        "thread" => Ok(std::thread::spawn(|| ()).join().unwrap()),
        "allocate" => Vec::<u8>::new().try_reserve(5 << 30).map_err(|_| std::io::ErrorKind::OutOfMemory.into()),
        "environment" => Ok(std::env::vars().for_each(|(name, _)| println!("{name}"))),
        "spin" => loop {},
        "wait" => loop {
            std::thread::park()
        },
        _ => unreachable!(),
    }
}

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args().collect();
    attempt(&words[1], &words[2])
}
