"""What libc does with pointers, from the Linux manual pages. Nothing is inferred about these functions."""

from collections.abc import Iterator

from rcanary_ci.analysis.foreign.roles import Constructor, Destructor, Keeps, Sureness

MALLOC = "malloc"
_EVIDENCE = "libc's manual says so"

# Each resource's destructors, and its constructors. After a constructor's name, `>n` says that it writes
# the pointer through argument n, and `?n` that it allocates only if argument n is null.
_RESOURCES = {
    MALLOC: (
        "free cfree realloc reallocarray",
        """
        aligned_alloc asprintf>0 backtrace_symbols calloc canonicalize_file_name get_current_dir_name getcwd?0
        getdelim>0?0 getline>0?0 malloc memalign posix_memalign>0 pvalloc realloc reallocarray
        realpath?1 scandir>1 scandirat>2 strdup strndup tempnam valloc vasprintf>0 wcsdup
        """,
    ),
    "addrinfo": ("freeaddrinfo", "getaddrinfo>3"),
    "DIR": ("closedir", "fdopendir opendir"),
    "FILE": ("fclose endmntent pclose", "fmemopen fopen fopen64 open_memstream popen setmntent tmpfile"),
    "FTS": ("fts_close", "fts_open"),
    "iconv_t": ("iconv_close", "iconv_open"),
    "if_nameindex": ("if_freenameindex", "if_nameindex"),
    "ifaddrs": ("freeifaddrs", "getifaddrs>0"),
    "locale_t": ("freelocale", "duplocale newlocale?2"),
    "nl_catd": ("catclose", "catopen"),
    "mapping": ("munmap", ""),  # Any range of pages can be freed, so no pointer stands for it.
    # These lie in the caller's own struct.
    "glob_t": ("globfree globfree64", "glob>3 glob64>3"),
    "regex_t": ("regfree", "regcomp>0"),
    "wordexp_t": ("wordfree", "wordexp>1"),
}
_EMPTYING = frozenset({"globfree", "globfree64", "regfree", "wordfree"})
_OWN_DESTRUCTORS = {"popen": "pclose", "setmntent": "endmntent"}

# On failure these return -1, not null.
FAIL_WITH_MINUS_ONE = frozenset({"catopen", "iconv_open"})
# These fail only when memory has run out, and what leaks then is of no interest.
NEVER_FAIL = frozenset(
    "aligned_alloc calloc malloc memalign pvalloc realloc reallocarray strdup strndup valloc wcsdup".split()  # noqa: SIM905
)

# These leave their buffer to the caller also when they fail, as at the end of the file.
ALLOCATE_ON_FAILURE = frozenset({"getdelim", "getline"})
# A flag may tell these to add to what their struct holds.
MAY_APPEND = frozenset({"glob", "glob64", "wordexp"})

# The arguments that libc goes on using after the call.
_KEPT = {
    name: frozenset(map(int, numbers))
    for name, _, numbers in (
        entry.partition(":")
        for entry in """
        aio_fsync:1 aio_read:0 aio_write:0 clone:13 epoll_ctl:3 fmemopen:0 freopen:2 hsearch:0 hsearch_r:0
        initstate:1 insque:01 lio_listio:1 makecontext:0 mq_notify:1 newlocale:2 on_exit:1 open_memstream:01
        openlog:0 pthread_attr_setstack:1 pthread_create:3 pthread_exit:0 pthread_setspecific:1 putenv:0
        setbuf:1 setbuffer:1 setstate:0 setvbuf:1 sigaltstack:0 strtok:0 timer_create:1 tsearch:0 uselocale:0
        """.split()  # noqa: SIM905
    )
}
# What these do with a pointer depends on a request, or what they return is no allocation of the heap.
_UNDECIDED = frozenset("dlclose dlmopen dlopen fcntl fdopen ioctl mmap mremap prctl ptrace syscall".split())  # noqa: SIM905

# These use their pointers only while they run.
_BORROW = frozenset(
    """
    a64l accept accept4 access acct addmntent adjtime adjtimex alphasort arc4random_buf asctime asctime_r
    atof atoi atol atoll backtrace backtrace_symbols_fd basename bcmp bcopy bind bsearch bzero catgets
    cfgetispeed cfgetospeed cfmakeraw cfsetispeed cfsetospeed cfsetspeed chdir chmod chown chroot clearerr
    clock_adjtime clock_getcpuclockid clock_getres clock_gettime clock_nanosleep clock_settime confstr connect
    copy_file_range creat ctermid ctime ctime_r dirfd dirname dladdr dlerror dlinfo dlsym dlvsym dprintf
    eaccess epoll_pwait epoll_wait err errx ether_aton ether_aton_r ether_ntoa ether_ntoa_r execl execle
    execlp execv execve execveat execvp execvpe explicit_bzero faccessat fanotify_mark fchmodat fchownat feof
    ferror fexecve fflush fgetc fgetpos fgets fgetws fgetxattr fileno flistxattr flockfile fnmatch forkpty
    fprintf fputc fputs fputwc fputws fread fremovexattr fscanf fseek fseeko fsetpos fsetxattr fstat fstatat
    fstatfs fstatvfs ftell ftello ftok fts_children fts_read fts_set ftw funlockfile futimens futimes fwprintf
    fwrite gai_strerror getc getdomainname getentropy getenv getgrgid getgrgid_r getgrnam getgrnam_r
    getgrouplist getgroups gethostbyname gethostname getitimer getloadavg getlogin getlogin_r getmntent
    getmntent_r getnameinfo getopt getopt_long getpeername getprotobyname getpwent getpwent_r getpwnam
    getpwnam_r getpwuid getpwuid_r getrandom getresgid getresuid getrlimit getrusage getservbyname
    getservbyport getsockname getsockopt getspnam getspnam_r gettimeofday getxattr gmtime gmtime_r
    hasmntopt iconv if_indextoname if_nametoindex index inet_addr inet_aton inet_ntoa inet_ntop inet_pton
    initgroups inotify_add_watch klogctl lchown lfind lgetxattr link linkat listxattr llistxattr localeconv
    localtime localtime_r lremovexattr lsetxattr lstat lutimes madvise malloc_usable_size mblen mbrlen mbrtowc
    mbsrtowcs mbstowcs mbtowc memccpy memchr memcmp memcpy memmem memmove mempcpy memrchr memset memfd_create
    mincore mkdir mkdirat mkdtemp mkfifo mkfifoat mknod mknodat mkostemp mkstemp mkstemps mktemp mktime mlock
    mount mprotect mq_getattr mq_open mq_receive mq_send mq_setattr mq_timedreceive mq_timedsend mq_unlink
    msgctl msgrcv msgsnd msync munlock nanosleep nftw nl_langinfo nl_langinfo_l open openat openpty pathconf
    perror pipe pipe2 poll posix_madvise posix_spawn posix_spawnp ppoll pread preadv printf prlimit
    process_vm_readv process_vm_writev pselect psignal pthread_attr_destroy pthread_attr_getstacksize
    pthread_attr_init pthread_attr_setdetachstate pthread_attr_setstacksize pthread_cond_broadcast
    pthread_cond_destroy pthread_cond_init pthread_cond_signal pthread_cond_timedwait pthread_cond_wait
    pthread_getaffinity_np pthread_getname_np pthread_getschedparam pthread_join pthread_mutex_destroy
    pthread_mutex_init pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock pthread_mutexattr_destroy
    pthread_mutexattr_init pthread_mutexattr_settype pthread_rwlock_destroy pthread_rwlock_init
    pthread_rwlock_rdlock pthread_rwlock_unlock pthread_rwlock_wrlock pthread_setaffinity_np
    pthread_setname_np pthread_setschedparam pthread_sigmask ptsname ptsname_r putc puts pwrite pwritev qsort
    qsort_r rand_r read readdir readdir_r readlink readlinkat readv recv recvfrom recvmmsg recvmsg
    regerror regexec remove removexattr rename renameat renameat2 rewind rewinddir rindex rmdir scanf
    sched_getaffinity sched_getparam sched_rr_get_interval sched_setaffinity sched_setparam sched_setscheduler
    secure_getenv seekdir select sem_close sem_destroy sem_getvalue sem_init sem_open sem_post sem_timedwait
    sem_trywait sem_unlink sem_wait semop semtimedop send sendfile sendmmsg sendmsg sendto setdomainname
    setenv setgroups sethostname setitimer setlocale setrlimit setsockopt settimeofday setxattr shm_open
    shm_unlink shmat shmctl shmdt sigaction sigaddset sigdelset sigemptyset sigfillset sigismember signalfd
    sigpending sigprocmask sigsuspend sigtimedwait sigwait sigwaitinfo snprintf socketpair splice sprintf
    sscanf stat statfs statvfs statx stpcpy stpncpy strcasecmp strcasestr strcat strchr strchrnul strcmp
    strcoll strcoll_l strcpy strcspn strerror strerror_r strftime strftime_l strlcat strlcpy strlen
    strncasecmp strncat strncmp strncpy strnlen strpbrk strptime strrchr strsep strsignal strspn strstr strtod
    strtof strtoimax strtok_r strtol strtold strtoll strtoul strtoull strtoumax strverscmp strxfrm swapoff
    swapon swprintf symlink symlinkat sysinfo syslog system tcgetattr tcsetattr telldir time timegm
    timer_gettime timer_settime timerfd_gettime timerfd_settime times tmpnam truncate ttyname ttyname_r umount
    umount2 uname ungetc unlink unlinkat unsetenv utime utimensat utimes vdprintf vfprintf vprintf vsnprintf
    vsprintf vsscanf vsyslog wait wait3 wait4 waitid waitpid warn warnx wcrtomb wcscat wcschr wcscmp wcscpy
    wcslen wcsncmp wcsncpy wcsnlen wcsrchr wcsrtombs wcsstr wcstombs wctomb wmemchr wmemcmp wmemcpy wmemmove
    wmemset wprintf write writev
    """.split()  # noqa: SIM905
)

# The result of these may point into an argument.
RETURN_ARGUMENT = frozenset(
    """
    fgets getcwd memcpy memmove memset mkdtemp mktemp realpath strcat strcpy strncat strncpy wcscat wcscpy
    wcsncpy wmemcpy wmemmove wmemset
    """.split()  # noqa: SIM905
)


def _buffer_of(name: str) -> Constructor:
    return Constructor(name, MALLOC, "free", _EVIDENCE, Sureness.KNOWN, out=0)


def _constructors() -> Iterator[Constructor]:
    for resource, (destructors, constructors) in _RESOURCES.items():
        for entry in constructors.split():
            head, _, unless_given = entry.partition("?")
            name, _, out = head.partition(">")
            yield Constructor(
                name,
                resource,
                _OWN_DESTRUCTORS.get(name, destructors.split()[0]),
                _EVIDENCE,
                Sureness.KNOWN,
                out=int(out) if out else None,
                unless_given=int(unless_given) if unless_given else None,
                fills=destructors.split()[0] in _EMPTYING,
                also=_buffer_of(name) if name.endswith("memstream") else None,
            )


CONSTRUCTORS = {constructor.name: constructor for constructor in _constructors()}
DESTRUCTORS = {
    name: Destructor(name, 0, resource, _EVIDENCE, Sureness.KNOWN, empties=name in _EMPTYING)
    for resource, (names, _) in _RESOURCES.items()
    for name in names.split()
}
_KNOWN = _BORROW | _UNDECIDED | _KEPT.keys() | CONSTRUCTORS.keys() | DESTRUCTORS.keys()


def knows(name: str) -> bool:
    """glibc has a second name for each function that takes a file's offset."""
    return name in _KNOWN or name.removesuffix("64") in _BORROW | _UNDECIDED


def is_freed_like(name: str, destructor: Destructor) -> bool:
    """Whether the destructor of that name is for the same resource."""
    return name in DESTRUCTORS and DESTRUCTORS[name].resource == destructor.resource


def keeps(name: str, argument: int) -> Keeps:
    """For a function that libc `knows`."""
    if name in DESTRUCTORS and argument == 0:
        return "borrows" if name in _EMPTYING else "takes"
    if name.removesuffix("64") in _UNDECIDED:
        return "borrows" if name in ("dlmopen", "dlopen", "fdopen") else "unknown"
    return "unknown" if argument in _KEPT.get(name, ()) else "borrows"
