"""The table of libc's functions, from the Linux manual pages. Nothing is inferred about these."""

from dataclasses import dataclass, replace
from typing import Literal

FREE = "free"
# The resource that each usual destructor frees.
RESOURCES = {
    FREE: "malloc",
    "catclose": "nl_catd",
    "closedir": "DIR",
    "fclose": "FILE",
    "freeaddrinfo": "addrinfo",
    "freeifaddrs": "ifaddrs",
    "freelocale": "locale_t",
    "fts_close": "FTS",
    "globfree": "glob_t",
    "iconv_close": "iconv_t",
    "if_freenameindex": "if_nameindex",
    "munmap": "mapping",  # Any range of pages can be freed, so nothing counts as making one.
    "regfree": "regex_t",
    "wordfree": "wordexp_t",
}

# How a constructor fails. It "never" does if it fails only when memory has run out, and what leaks then is
# of no interest. "allocated" leaves the buffer to the caller all the same, as at the end of a file.
Failure = Literal["null", "minus one", "never", "allocated"]


@dataclass(frozen=True, slots=True)
class LibcFunction:
    """With nothing set, it uses its pointers only while it runs. Numbers are positions of arguments."""

    frees_like: str = ""  # It frees its first argument, as this usual destructor does.
    freed_by: str = ""  # It makes something for this function to free,
    out: int | None = None  # and writes the pointer here instead of returning it,
    unless_given: int | None = None  # but only if this is null.
    failure: Failure = "null"
    in_struct: bool = False  # What it makes or frees lies in the caller's own struct.
    may_append: bool = False  # A flag may tell it to add to what that struct holds.
    buffer: int | None = None  # It also writes a pointer here, which is for `free`.
    keeps: tuple[int, ...] = ()  # It goes on using these after the call.
    undecided: bool = False  # What it does with a pointer depends on a request.
    returns_argument: bool = False  # Its result may point into an argument.


_does = LibcFunction
_ALLOCATES = _does(freed_by=FREE)
_TABLE = {
    "aligned_alloc calloc malloc memalign pvalloc strdup strndup valloc wcsdup": replace(
        _ALLOCATES, failure="never"
    ),
    "realloc reallocarray": replace(_ALLOCATES, frees_like=FREE, failure="never"),
    "backtrace_symbols canonicalize_file_name get_current_dir_name tempnam": _ALLOCATES,
    "asprintf posix_memalign vasprintf": replace(_ALLOCATES, out=0),
    "scandir": replace(_ALLOCATES, out=1),
    "scandirat": replace(_ALLOCATES, out=2),
    "getdelim getline": replace(_ALLOCATES, out=0, unless_given=0, failure="allocated"),
    "getcwd": replace(_ALLOCATES, unless_given=0, returns_argument=True),
    "realpath": replace(_ALLOCATES, unless_given=1, returns_argument=True),
    "catopen": _does(freed_by="catclose", failure="minus one"),
    "fdopendir opendir": _does(freed_by="closedir"),
    "fopen tmpfile": _does(freed_by="fclose"),
    "fmemopen": _does(freed_by="fclose", keeps=(0,)),
    "open_memstream": _does(freed_by="fclose", buffer=0, keeps=(0, 1)),
    "popen": _does(freed_by="pclose"),
    "setmntent": _does(freed_by="endmntent"),
    "getaddrinfo": _does(freed_by="freeaddrinfo", out=3),
    "getifaddrs": _does(freed_by="freeifaddrs", out=0),
    "duplocale": _does(freed_by="freelocale"),
    "newlocale": _does(freed_by="freelocale", unless_given=2, keeps=(2,)),
    "fts_open": _does(freed_by="fts_close"),
    "iconv_open": _does(freed_by="iconv_close", failure="minus one"),
    "if_nameindex": _does(freed_by="if_freenameindex"),
    "glob": _does(freed_by="globfree", out=3, in_struct=True, may_append=True),
    "regcomp": _does(freed_by="regfree", out=0, in_struct=True),
    "wordexp": _does(freed_by="wordfree", out=1, in_struct=True, may_append=True),
    **{name: _does(frees_like=name) for name in RESOURCES.keys() - {"globfree", "regfree", "wordfree"}},
    "cfree": _does(frees_like=FREE),
    "endmntent pclose": _does(frees_like="fclose"),
    "globfree": _does(frees_like="globfree", in_struct=True),
    "regfree": _does(frees_like="regfree", in_struct=True),
    "wordfree": _does(frees_like="wordfree", in_struct=True),
    "aio_read aio_write hsearch hsearch_r makecontext openlog pthread_exit putenv setstate sigaltstack "
    "strtok tsearch uselocale": _does(keeps=(0,)),
    "aio_fsync initstate lio_listio mq_notify on_exit pthread_attr_setstack pthread_setspecific setbuf "
    "setbuffer setvbuf timer_create": _does(keeps=(1,)),
    "freopen": _does(keeps=(2,)),
    "epoll_ctl pthread_create": _does(keeps=(3,)),
    "insque": _does(keeps=(0, 1)),
    "clone": _does(keeps=(1, 3)),
    "dlclose fcntl ioctl mmap mremap prctl ptrace syscall": _does(undecided=True),
    # What these return is no allocation of the heap.
    "dlmopen dlopen fdopen": _does(),
    """
    fgets memcpy memmove memset mkdtemp mktemp strcat strcpy strncat strncpy wcscat wcscpy wcsncpy wmemcpy
    wmemmove wmemset
    """: _does(returns_argument=True),
    """
    a64l accept accept4 access acct addmntent adjtime adjtimex alphasort arc4random_buf asctime asctime_r atof
    atoi atol atoll backtrace backtrace_symbols_fd basename bcmp bcopy bind bsearch bzero catgets cfgetispeed
    cfgetospeed cfmakeraw cfsetispeed cfsetospeed cfsetspeed chdir chmod chown chroot clearerr clock_adjtime
    clock_getcpuclockid clock_getres clock_gettime clock_nanosleep clock_settime confstr connect
    copy_file_range creat ctermid ctime ctime_r dirfd dirname dladdr dlerror dlinfo dlsym dlvsym dprintf
    eaccess epoll_pwait epoll_wait err errx ether_aton ether_aton_r ether_ntoa ether_ntoa_r execl execle
    execlp execv execve execveat execvp execvpe explicit_bzero faccessat fanotify_mark fchmodat fchownat feof
    ferror fexecve fflush fgetc fgetpos fgetws fgetxattr fileno flistxattr flockfile fnmatch forkpty fprintf
    fputc fputs fputwc fputws fread fremovexattr fscanf fseek fseeko fsetpos fsetxattr fstat fstatat fstatfs
    fstatvfs ftell ftello ftok fts_children fts_read fts_set ftw funlockfile futimens futimes fwprintf fwrite
    gai_strerror getc getdomainname getentropy getenv getgrgid getgrgid_r getgrnam getgrnam_r getgrouplist
    getgroups gethostbyname gethostname getitimer getloadavg getlogin getlogin_r getmntent getmntent_r
    getnameinfo getopt getopt_long getpeername getprotobyname getpwent getpwent_r getpwnam getpwnam_r getpwuid
    getpwuid_r getrandom getresgid getresuid getrlimit getrusage getservbyname getservbyport getsockname
    getsockopt getspnam getspnam_r gettimeofday getxattr gmtime gmtime_r hasmntopt iconv if_indextoname
    if_nametoindex index inet_addr inet_aton inet_ntoa inet_ntop inet_pton initgroups inotify_add_watch
    klogctl lchown lfind lgetxattr link linkat listxattr llistxattr localeconv localtime localtime_r
    lremovexattr lsetxattr lstat lutimes madvise malloc_usable_size mblen mbrlen mbrtowc mbsrtowcs mbstowcs
    mbtowc memccpy memchr memcmp memmem mempcpy memrchr memfd_create mincore mkdir mkdirat mkfifo mkfifoat
    mknod mknodat mkostemp mkstemp mkstemps mktime mlock mount mprotect mq_getattr mq_open mq_receive mq_send
    mq_setattr mq_timedreceive mq_timedsend mq_unlink msgctl msgrcv msgsnd msync munlock nanosleep nftw
    nl_langinfo nl_langinfo_l open openat openpty pathconf perror pipe pipe2 poll posix_madvise posix_spawn
    posix_spawnp ppoll pread preadv printf prlimit process_vm_readv process_vm_writev pselect psignal
    pthread_attr_destroy pthread_attr_getstacksize pthread_attr_init pthread_attr_setdetachstate
    pthread_attr_setstacksize pthread_cond_broadcast pthread_cond_destroy pthread_cond_init
    pthread_cond_signal pthread_cond_timedwait pthread_cond_wait pthread_getaffinity_np pthread_getname_np
    pthread_getschedparam pthread_join pthread_mutex_destroy pthread_mutex_init pthread_mutex_lock
    pthread_mutex_trylock pthread_mutex_unlock pthread_mutexattr_destroy pthread_mutexattr_init
    pthread_mutexattr_settype pthread_rwlock_destroy pthread_rwlock_init pthread_rwlock_rdlock
    pthread_rwlock_unlock pthread_rwlock_wrlock pthread_setaffinity_np pthread_setname_np
    pthread_setschedparam pthread_sigmask ptsname ptsname_r putc puts pwrite pwritev qsort qsort_r rand_r read
    readdir readdir_r readlink readlinkat readv recv recvfrom recvmmsg recvmsg regerror regexec remove
    removexattr rename renameat renameat2 rewind rewinddir rindex rmdir scanf sched_getaffinity sched_getparam
    sched_rr_get_interval sched_setaffinity sched_setparam sched_setscheduler secure_getenv seekdir select
    sem_close sem_destroy sem_getvalue sem_init sem_open sem_post sem_timedwait sem_trywait sem_unlink
    sem_wait semop semtimedop send sendfile sendmmsg sendmsg sendto setdomainname setenv setgroups sethostname
    setitimer setlocale setrlimit setsockopt settimeofday setxattr shm_open shm_unlink shmat shmctl shmdt
    sigaction sigaddset sigdelset sigemptyset sigfillset sigismember signalfd sigpending sigprocmask
    sigsuspend sigtimedwait sigwait sigwaitinfo snprintf socketpair splice sprintf sscanf stat statfs statvfs
    statx stpcpy stpncpy strcasecmp strcasestr strchr strchrnul strcmp strcoll strcoll_l strcspn strerror
    strerror_r strftime strftime_l strlcat strlcpy strlen strncasecmp strncmp strnlen strpbrk strptime strrchr
    strsep strsignal strspn strstr strtod strtof strtoimax strtok_r strtol strtold strtoll strtoul strtoull
    strtoumax strverscmp strxfrm swapoff swapon swprintf symlink symlinkat sysinfo syslog system tcgetattr
    tcsetattr telldir time timegm timer_gettime timer_settime timerfd_gettime timerfd_settime times tmpnam
    truncate ttyname ttyname_r umount umount2 uname ungetc unlink unlinkat unsetenv utime utimensat utimes
    vdprintf vfprintf vprintf vsnprintf vsprintf vsscanf vsyslog wait wait3 wait4 waitid waitpid warn warnx
    wcrtomb wcschr wcscmp wcslen wcsncmp wcsnlen wcsrchr wcsrtombs wcsstr wcstombs wctomb wmemchr wmemcmp
    wprintf write writev
    """: _does(),
}
FUNCTIONS = {name: function for names, function in _TABLE.items() for name in names.split()}


def describe(name: str) -> LibcFunction | None:
    """glibc has a second name for each function that takes a file's offset."""
    return FUNCTIONS.get(name) or FUNCTIONS.get(name.removesuffix("64"))
