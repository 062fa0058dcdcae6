"""What differs between Linux, macOS and Windows. Its counterpart for kernels is solvers/base/structures/system.h.

Every command loads this module, so it imports nothing slow until a function needs it.
"""

import errno
import io
import os
import sys
import time
from contextlib import suppress
from functools import cache
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subprocess import Popen

WINDOWS = sys.platform == "win32"

# Options of Popen for a process that is not hit by Ctrl-C in the terminal, and for one that has a group of its own.
_NEW_GROUP = {"creationflags": 0x200}  # CREATE_NEW_PROCESS_GROUP
OWN_SESSION: dict[str, Any] = _NEW_GROUP if WINDOWS else {"start_new_session": True}
OWN_GROUP: dict[str, Any] = _NEW_GROUP if WINDOWS else {"process_group": 0}

_DEVICES = ("\\\\.\\",) if WINDOWS else ("/dev/std", "/dev/fd/", "/proc/self/fd/")
# On Windows, exit codes from here on are faults such as an access violation.
_FIRST_FAULT = 0xC0000000
_PIPE_POLL_SECONDS = 0.05


@cache
def _kernel32() -> Any:
    if sys.platform == "win32":
        import ctypes

        return ctypes.WinDLL("kernel32", use_last_error=True)
    raise NotImplementedError


# The machine


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def resident_bytes() -> int:
    return _memory_in_use()[1]


def memory_left() -> int:
    """The least that physical memory and the resource limits leave to this process, in bytes."""
    mapped, resident, data = _memory_in_use()
    if sys.platform == "win32":
        import psutil

        return psutil.virtual_memory().total - resident
    import resource

    room = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") - resident]
    for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room.append(limit - used)
    return min(room)


def _memory_in_use() -> tuple[int, int, int]:
    """This process's mapped, resident and data bytes. The first and last are 0 except on Linux, which limits them."""
    if sys.platform != "linux":
        import psutil

        return 0, psutil.Process().memory_info().rss, 0
    with suppress(OSError), open("/proc/self/statm", "rb") as file:
        sizes = [int(pages) * os.sysconf("SC_PAGE_SIZE") for pages in file.read().split()]
        return sizes[0], sizes[1], sizes[5]
    return 0, 0, 0


def peak_resident_bytes() -> int:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    # On Linux, getrusage would count the memory of the parent too.
    with suppress(OSError), open("/proc/self/status", "rb") as file:
        for line in file:
            if line.startswith(b"VmHWM:"):
                return int(line.split()[1]) * 1024
    return _peak_of(resource.getrusage(resource.RUSAGE_SELF))


def _peak_of(usage: Any) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


# Files and streams


def prepare_console() -> None:
    """On Windows: write UTF-8 into pipes and files, let the console redraw a line, and take Ctrl-Break as Ctrl-C."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt
        import signal

        signal.signal(signal.SIGBREAK, signal.default_int_handler)
        for stream in (sys.stdout, sys.stderr):
            if not isinstance(stream, io.TextIOWrapper):
                continue
            handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
            if _kernel32().GetConsoleMode(handle, ctypes.byref(mode)):
                _kernel32().SetConsoleMode(handle, mode.value | 4)  # ENABLE_VIRTUAL_TERMINAL_PROCESSING
            elif not os.environ.get("PYTHONIOENCODING"):
                stream.reconfigure(encoding="utf-8")


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone."""
    return isinstance(error, BrokenPipeError) or (WINDOWS and error.errno == errno.EINVAL and not error.filename)


def is_device(path: str | os.PathLike[str]) -> bool:
    """Whether the name alone shows a device or an inherited descriptor."""
    return os.path.abspath(path).startswith(_DEVICES)


def is_in_use(path: str) -> bool:
    """Whether another program keeps a writable file from being replaced, as Excel does on Windows."""
    try:
        if WINDOWS:
            os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def create_removable(path: str) -> IO[bytes]:
    """Create a new file that can be removed while it is open, which Windows allows only on request."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        create = _kernel32().CreateFileW
        create.restype = ctypes.c_ssize_t
        # GENERIC_WRITE, shared for reading, writing and deleting, CREATE_NEW, FILE_ATTRIBUTE_NORMAL
        if (handle := create(path, 0x40000000, 7, None, 1, 0x80, None)) == -1:
            raise ctypes.WinError(ctypes.get_last_error())
        return open(msvcrt.open_osfhandle(handle, os.O_NOINHERIT), "wb")
    return open(path, "xb")


def try_lock(file: IO[bytes]) -> bool:
    """Lock a file until it is closed, unless another process has done so. Some network file systems have no locks."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # A lock keeps readers out too, so it covers only one byte, at 2^40, far beyond the end of the file.
        locked = _kernel32().LockFile(ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno())), 0, 1 << 8, 1, 0)
        return bool(locked) or ctypes.get_last_error() != 33  # ERROR_LOCK_VIOLATION
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def wait_for_end_of_input(seconds: float | None) -> bool:
    """Wait up to `seconds` for the writer of standard input to close it, and return whether it did.

    Standard input must be a pipe that gets no more data.
    """
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # A thread that waits in a read of standard input would block every import of a compiled module.
        time.sleep(seconds or _PIPE_POLL_SECONDS)
        try:
            _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
        except OSError:
            return True
        return False
    import select

    return bool(select.select([0], [], [], seconds)[0])


# Processes


def split_command(text: str) -> list[str]:
    """The words of a command, with a POSIX shell's quotes. On Windows a backslash is an ordinary character."""
    import shlex

    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if WINDOWS:
        words.escape = ""
    return list(words)


def fault_of(code: int) -> str | None:
    """What killed a process with this exit code, or None if it ended of its own accord."""
    import signal

    if code < 0:
        return f"signal {-code} ({signal.strsignal(-code)})"
    return f"fault 0x{code:X}" if code >= _FIRST_FAULT else None


def crash_quietly() -> None:
    """If this process or a child crashes, leave no core file and open no dialog."""
    if sys.platform == "win32":
        _kernel32().SetErrorMode(3)  # SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def wait_for(process: "Popen[bytes]") -> int:
    """Wait for a child's end. Gives its peak resident bytes, or 0 if the system does not tell."""
    if sys.platform == "win32":
        process.wait()
        return 0
    import resource

    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    # A child inherits our own peak, so its figure is meaningful only if it is higher.
    return _peak_of(usage) if usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss else 0


def reap_children() -> None:
    """Collect the children that have ended, adopted ones too."""
    if sys.platform != "win32":
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def adopt_orphans() -> None:
    """Keep hold of descendants that outlive their parents. Linux makes them our children; macOS cannot.

    On Windows they stay in a job object, which ends them when this process ends.
    """
    import ctypes

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(36, *map(ctypes.c_ulong, (1, 0, 0, 0)))  # PR_SET_CHILD_SUBREAPER
    elif sys.platform == "win32":
        _kernel32().AssignProcessToJobObject(_job(), ctypes.c_void_p(-1))


def adopted_pids() -> list[int]:
    """The descendants that following the parents may miss: on Windows, the other members of the job object."""
    if sys.platform != "win32":
        return []
    import ctypes

    # JOBOBJECT_BASIC_PROCESS_ID_LIST: two counts of 32 bits, and then the ids.
    found = (ctypes.c_uint64 * 4096)()
    _kernel32().QueryInformationJobObject(_job(), 3, found, ctypes.sizeof(found), None)
    return [pid for pid in found[1 : 1 + (found[0] >> 32)] if pid != os.getpid()]


@cache
def _job() -> Any:
    import ctypes

    create = _kernel32().CreateJobObjectW
    create.restype = ctypes.c_void_p
    job = ctypes.c_void_p(create(None, None))
    limits = (ctypes.c_uint64 * 18)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
    limits[2] = 0x2000  # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
    _kernel32().SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))
    return job


def kill_session(leader: int) -> None:
    """Kill what is left of the session of a process that has ended. On Windows, its job object has done so."""
    if sys.platform != "win32":
        import signal

        import psutil

        for pid in psutil.pids():
            with suppress(OSError):
                if pid and os.getsid(pid) == leader:
                    os.kill(pid, signal.SIGKILL)
