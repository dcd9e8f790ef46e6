//! `confine SCRATCH MEMORY SECONDS [READABLE]... -- PROGRAM [ARGUMENT]...`
//!
//! Gives up every right that generated calls must not have, and then becomes PROGRAM. So the limits hold
//! before the loader starts, and with it any constructor of a library. Landlock and seccomp only take rights
//! away, which needs no privilege and no namespace. If any step fails, PROGRAM does not start.
//! Without arguments it does nothing, and so can be the PROGRAM that shows that all this works.

use std::ffi::{CString, OsStr, OsString};
use std::fs::OpenOptions;
use std::io::{Error, Result};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::io::AsRawFd;

extern "C" {
    fn syscall(number: i64, ...) -> i64;
    static environ: *const *const u8;
}

/// The exit status that says that nothing ran.
const REFUSED: i32 = 125;
const MOST_FILES: u64 = 256;
/// The program's descriptor. It closes with the exec, and is too high to be opened again.
const PROGRAM: u64 = 900;
const LOADER: &str = "/lib64/ld-linux-x86-64.so.2";
const O_PATH: i32 = 0o10000000;

fn call(what: &str, number: i64, a: [u64; 5]) -> Result<u64> {
    match unsafe { syscall(number, a[0], a[1], a[2], a[3], a[4]) } {
        -1 => Err(Error::new(std::io::ErrorKind::Other, format!("{what}: {}", Error::last_os_error()))),
        result => Ok(result as u64),
    }
}

fn limit_resources(memory: u64, seconds: u64) -> Result<()> {
    let (cpu, file_size, core, files, address_space) = (0, 1, 4, 7, 9);
    let limits = [(cpu, seconds), (file_size, 64 << 20), (core, 0), (files, MOST_FILES), (address_space, memory)];
    for (resource, most) in limits {
        let mut limit = [0u64; 2];
        call("getrlimit", 97, [resource, limit.as_mut_ptr() as u64, 0, 0, 0])?;
        limit = [most.min(limit[1]); 2];
        call("setrlimit", 160, [resource, limit.as_ptr() as u64, 0, 0, 0])?;
    }
    Ok(())
}

fn drop_privileges() -> Result<()> {
    let (header, none) = ([0x2008_0522u32, 0], [0u32; 6]);
    call("capset", 126, [header.as_ptr() as u64, none.as_ptr() as u64, 0, 0, 0])?;
    call("no_new_privs", 157, [38, 1, 0, 0, 0])?;
    call("the signal for the parent's death", 157, [1, 9, 0, 0, 0]).map(drop)
}

fn restrict_files(scratch: &OsStr, readable: &[OsString], program: &OsStr) -> Result<()> {
    const EXECUTE: u64 = 1;
    const READ_FILE: u64 = 1 << 2;
    const READ_FOLDER: u64 = 1 << 3;
    const MAKE_DEVICE_OR_SOCKET: u64 = 1 << 6 | 1 << 9 | 1 << 11;
    #[repr(C, packed)]
    struct Beneath(u64, i32);

    let version = call("Landlock", 444, [0, 0, 1, 0, 0])?;
    let handled: u64 = (1 << (12 + version.min(3))) - 1;
    let rules = call("Landlock", 444, [&handled as *const u64 as u64, 8, 0, 0, 0])?;
    let allow = |path: &OsStr, rights: u64| match OpenOptions::new().read(true).custom_flags(O_PATH).open(path) {
        Ok(file) => {
            let rights = if file.metadata()?.is_dir() { rights } else { rights & !READ_FOLDER };
            let rule = Beneath(rights, file.as_raw_fd());
            call("Landlock", 445, [rules, 1, &rule as *const Beneath as u64, 0, 0]).map(drop)
        }
        Err(_) => Ok(()),
    };
    allow(scratch, handled & !EXECUTE & !MAKE_DEVICE_OR_SOCKET)?;
    allow(program, EXECUTE | READ_FILE)?;
    allow(LOADER.as_ref(), EXECUTE | READ_FILE)?;
    readable.iter().try_for_each(|path| allow(path, READ_FILE | READ_FOLDER))?;
    call("Landlock", 446, [rules, 0, 0, 0, 0]).map(drop)
}

/// System calls that reach only the process itself, its descriptors, and paths that Landlock guards. Those that
/// change a file's mode, owner, times or attributes are missing, since Landlock does not guard them.
#[rustfmt::skip]
const HARMLESS: &[u32] = &[
    // read, write, close, lseek, pread64, pwrite64, readv, writev, preadv, pwritev, sendfile, copy_file_range
    0, 1, 3, 8, 17, 18, 19, 20, 295, 296, 40, 326,
    // stat, fstat, lstat, newfstatat, statx, statfs, fstatfs, access, faccessat, faccessat2
    4, 5, 6, 262, 332, 137, 138, 21, 269, 439,
    // getdents, getdents64, getcwd, chdir, fchdir, readlink, readlinkat, umask, fadvise64
    78, 217, 79, 80, 81, 89, 267, 95, 221,
    // fsync, fdatasync, ftruncate, creat, mkdir, mkdirat, rmdir, unlink, unlinkat, rename, renameat, renameat2
    74, 75, 77, 85, 83, 258, 84, 87, 263, 82, 264, 316,
    // mmap, mprotect, munmap, brk, mremap, msync, mincore, madvise, membarrier
    9, 10, 11, 12, 25, 26, 27, 28, 324,
    // pipe, pipe2, dup, dup2, dup3, eventfd2, timerfd_create, timerfd_settime, timerfd_gettime
    22, 293, 32, 33, 292, 290, 283, 286, 287,
    // poll, ppoll, select, pselect6, epoll_create1, epoll_ctl, epoll_wait, epoll_pwait
    7, 271, 23, 270, 291, 233, 232, 281,
    // sendto, recvfrom and shutdown, for the connected pairs that `socketpair` makes
    44, 45, 48,
    // rt_sigaction, rt_sigprocmask, rt_sigreturn, rt_sigtimedwait, sigaltstack, restart_syscall
    13, 14, 15, 128, 131, 219,
    // futex, set_robust_list, set_tid_address, rseq, arch_prctl, sched_yield, sched_getaffinity, getcpu, exit, exit_group
    202, 273, 218, 334, 158, 24, 204, 309, 60, 231,
    // nanosleep, clock_nanosleep, clock_gettime, clock_getres, gettimeofday, time, times, getrandom
    35, 230, 228, 229, 96, 201, 100, 318,
    // getpid, getppid, gettid, getuid, geteuid, getgid, getegid, getgroups, uname, sysinfo, getrlimit, getrusage
    39, 110, 186, 102, 107, 104, 108, 115, 63, 99, 97, 98,
];

#[repr(C)]
#[derive(Clone, Copy)]
struct Instruction(u16, u8, u8, u32);

/// Half of an argument, masked, has this value.
struct Test {
    offset: u32,
    mask: u32,
    value: u32,
}

fn bits(argument: u32, mask: u32, value: u32) -> Test {
    Test { offset: 16 + 8 * argument, mask, value }
}

fn is(argument: u32, value: u32) -> Test {
    bits(argument, !0, value)
}

fn upper_half_is(argument: u32, value: u32) -> Test {
    Test { offset: 20 + 8 * argument, mask: !0, value }
}

/// Each entry allows a system call if all of its tests hold.
fn permitted(empty_path: u64) -> Vec<(u32, Vec<Test>)> {
    const O_TRUNC: u32 = 0o1000;
    const CLONE_THREAD: u32 = 0x10000;
    let own = std::process::id();
    let mut rules: Vec<_> = HARMLESS.iter().map(|&number| (number, vec![])).collect();
    // open and openat. An early Landlock lets a file be truncated that is opened for reading.
    for (number, flags) in [(2, 1), (257, 2)] {
        rules.extend([(O_TRUNC, 0), (3, 1), (3, 2)].map(|(mask, value)| (number, vec![bits(flags, mask, value)])));
    }
    // fcntl: copies, flags and locks, but no owner, which would get signals.
    rules.extend([0, 1, 2, 3, 4, 5, 6, 1030].map(|command| (72, vec![is(1, command)])));
    // ioctl: FIONBIO and FIOCLEX.
    rules.extend([0x5421, 0x5451].map(|request| (16, vec![is(1, request)])));
    // kill and tgkill, for `abort`.
    rules.extend([62, 234].map(|number| (number, vec![is(0, own)])));
    rules.extend([
        (56, vec![bits(0, CLONE_THREAD, CLONE_THREAD)]),
        // socketpair, of streams: a datagram socket could send to any address.
        (53, vec![is(0, 1), bits(1, 0xf, 1)]),
        // prctl, to name a thread.
        (157, vec![is(0, 15)]),
        // prlimit64, of this process, which cannot raise a hard limit.
        (302, vec![is(0, 0)]),
        // execveat, with arguments that only the call below has.
        (322, vec![is(0, PROGRAM as u32), is(1, empty_path as u32), upper_half_is(1, (empty_path >> 32) as u32)]),
    ]);
    rules
}

fn restrict_system_calls(empty_path: u64) -> Result<()> {
    let load = |offset| Instruction(0x20, 0, 0, offset);
    let unless_equal = |value, skip: usize| Instruction(0x15, 0, skip as u8, value);
    let answer = |action| Instruction(0x06, 0, 0, action);
    let (allow, fail, kill) = (0x7fff_0000, 0x0005_0000, 0x8000_0000);

    let mut filter = vec![load(4), Instruction(0x15, 1, 0, 0xc000_003e), answer(kill)];
    for (number, tests) in permitted(empty_path) {
        filter.extend([load(0), unless_equal(number, 3 * tests.len() + 1)]);
        for (index, test) in tests.iter().enumerate() {
            let rest = 3 * (tests.len() - index - 1) + 1;
            filter.extend([load(test.offset), Instruction(0x54, 0, 0, test.mask), unless_equal(test.value, rest)]);
        }
        filter.push(answer(allow));
    }
    // A filter cannot read the flags of clone3. If that seems not to exist, libc falls back on clone.
    let (enosys, eperm) = (38, 1);
    filter.extend([load(0), unless_equal(435, 1), answer(fail | enosys), answer(fail | eperm)]);
    let program = [filter.len() as u64, filter.as_ptr() as u64];
    call("seccomp", 157, [22, 2, program.as_ptr() as u64, 0, 0]).map(drop)
}

fn confine(words: &[OsString]) -> Result<()> {
    let number = |word: &OsStr| word.to_str().and_then(|text| text.parse().ok()).expect("a limit is a number");
    let split = words.iter().position(|word| word == "--").expect("`--` precedes the program");
    let (scratch, command) = (&words[0], &words[split + 1..]);
    let arguments = command.iter().map(|word| CString::new(word.as_bytes())).collect::<std::result::Result<Vec<_>, _>>()?;
    let pointers: Vec<_> = arguments.iter().map(|word| word.as_ptr()).chain([std::ptr::null()]).collect();
    let empty_path = Box::new(0u8);
    let empty_path = &*empty_path as *const u8 as u64;

    let program = OpenOptions::new().read(true).custom_flags(O_PATH).open(&command[0])?;
    call("dup3", 292, [program.as_raw_fd() as u64, PROGRAM, 0o2000000, 0, 0])?;
    std::env::set_current_dir(scratch)?;
    drop_privileges()?;
    restrict_files(scratch, &words[3..split], &command[0])?;
    limit_resources(number(&words[1]), number(&words[2]))?;
    restrict_system_calls(empty_path)?;
    call("execveat", 322, [PROGRAM, empty_path, pointers.as_ptr() as u64, unsafe { environ } as u64, 0x1000]).map(drop)
}

fn main() {
    let words: Vec<_> = std::env::args_os().skip(1).collect();
    if words.is_empty() {
        return;
    }
    if let Err(error) = confine(&words) {
        eprintln!("{error}");
    }
    std::process::exit(REFUSED);
}
