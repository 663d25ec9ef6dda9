"""Everything that depends on the operating system: memory, cores, pages, locks, signals and folders."""

from __future__ import annotations

import ctypes
import fcntl
import grp
import logging
import math
import mmap
import os
import pwd
import re
import resource
import signal
import stat
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

PROC = Path("/proc")
PAGE = mmap.PAGESIZE
HUGE_PAGE = 1 << 21

# Arguments of mmap(2) and madvise(2).
_NO_RESERVE = 0x4000 if sys.platform == "linux" else 0
MAP_FLAGS = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | _NO_RESERVE
USE_HUGE_PAGES = getattr(mmap, "MADV_HUGEPAGE", 0)
DISCARD_PAGES = mmap.MADV_DONTNEED

_SECONDS_BETWEEN_PARENT_CHECKS = 0.1
_SECONDS_BEFORE_REPEAT = 0.02

libc = ctypes.CDLL(None)
libc.calloc.restype = libc.mmap.restype = ctypes.c_ssize_t
libc.calloc.argtypes = (ctypes.c_size_t, ctypes.c_size_t)
libc.free.argtypes = (ctypes.c_void_p,)
libc.mmap.argtypes = (ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_int64)
libc.munmap.argtypes = (ctypes.c_void_p, ctypes.c_size_t)
libc.madvise.argtypes = libc.mprotect.argtypes = (ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)


def _text_of(file: Path) -> str:
    """Empty if the file cannot be read."""
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """The process's own control group and all above it, in versions 1 and 2. Each may set a limit."""
    groups = {}
    for line in _text_of(PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        groups.update(dict.fromkeys(controllers.split(","), Path(path)))
    mounts = re.findall(r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _mount_table(), re.MULTILINE)
    for root, mount_point, version, options in mounts:
        if version == "cgroup" and controller not in options.split(","):
            continue
        group = groups.get(controller if version == "cgroup" else "", Path(root))
        below = group.relative_to(root) if group.is_relative_to(root) else Path()
        for part in (below, *below.parents):
            yield mount_point / part


def _mount_table() -> str:
    lines = _text_of(PROC / "self/mountinfo").splitlines()
    return "\n".join(line for line in lines if " - cgroup" in line)


@cache
def _cgroup_memory() -> list[int]:
    files = ("memory.max", "memory.high", "memory.limit_in_bytes")  # past `high`, a process all but stops
    texts = (_text_of(folder / file).strip() for folder in _cgroup_folders("memory") for file in files)
    return [int(text) for text in texts if text.isdigit()]


@cache
def _cgroup_cores() -> list[int]:
    quotas = []
    for folder in _cgroup_folders("cpu"):
        files = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        numbers = " ".join(_text_of(folder / file) for file in files).split()
        if len(numbers) == 2 and all(number.isdigit() for number in numbers):
            quotas.append(math.ceil(int(numbers[0]) / int(numbers[1])))
    return quotas


def available_cores() -> int:
    """The cores that this process may use, given its affinity and its control group's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([cores, *_cgroup_cores()]))


def processor_name() -> str | None:
    match = re.search(r"^model name\s*: (.+)", _text_of(PROC / "cpuinfo"), re.MULTILINE)
    return match[1] if match else None


def _address_space_limits() -> list[int]:
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return [limit for limit in limits if limit != resource.RLIM_INFINITY]


def address_space_is_limited() -> bool:
    """Under `ulimit -v` or `ulimit -d`, mapped memory counts even if it is never touched."""
    return bool(_address_space_limits())


def machine_memory() -> int:
    """The most that this process may hold: physical memory, its control group's share, or a `ulimit`."""
    physical = PAGE * os.sysconf("SC_PHYS_PAGES")
    return min([physical, *_cgroup_memory(), *_address_space_limits()])


def resident_bytes(process: int | None = None) -> int:
    """What a process, by default this one, holds now. 0 if the system does not tell."""
    if fields := _text_of(PROC / str(process or "self") / "statm").split():
        return int(fields[1]) * PAGE
    if sys.platform == "darwin":
        task_info, flavour = (ctypes.c_uint64 * 12)(), 4  # struct proc_taskinfo, PROC_PIDTASKINFO
        size = ctypes.sizeof(task_info)
        if libc.proc_pidinfo(process or os.getpid(), flavour, ctypes.c_uint64(0), task_info, size) == size:
            return task_info[1]
    return 0


def peak_resident_bytes() -> int:
    # On Linux ru_maxrss survives exec, so it can be the peak of whatever started this process.
    if match := re.search(r"VmHWM:\s*(\d+)", _text_of(PROC / "self/status")):
        return int(match[1]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def volunteer_for_oom_killer() -> None:
    """If the machine runs out of memory, this process is the one to be killed."""
    with suppress(OSError):
        (PROC / "self/oom_score_adj").write_text("1000")


def map_pages(size: int) -> int:
    """The address of zeroed pages that take memory only once they are touched, or -1."""
    return libc.mmap(None, size, mmap.PROT_READ | mmap.PROT_WRITE, MAP_FLAGS, -1, 0)


def map_pages_at(address: int, size: int) -> bool:
    """False if something is mapped there already, or if a limit forbids it."""
    mapped = libc.mmap(address, size, mmap.PROT_READ | mmap.PROT_WRITE, MAP_FLAGS, -1, 0)
    if mapped not in (address, -1):
        libc.munmap(mapped, size)
    return mapped == address


@cache
def highest_address() -> int:
    """Roughly: new pages are mapped near the end of the address space.

    The address of a C function would not do: where Python is linked to a fixed place, it is that of a stub.
    """
    with mmap.mmap(-1, PAGE) as page:
        return ctypes.addressof(ctypes.c_char.from_buffer(page))


def new_thread_key() -> int:
    """A key for pthread_getspecific(3)."""
    key = ctypes.c_ulong()
    if error := libc.pthread_key_create(ctypes.byref(key), None):
        raise OSError(error, os.strerror(error))
    return key.value


def lock(file: int | IO[Any], wait: bool = True) -> None:
    """Locks an open file until it is closed. Without `wait`, raises BlockingIOError if it is locked."""
    fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def exit_with_parent(parent: int) -> None:
    """Ends this process as soon as its parent has ended, even by SIGKILL."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_PARENT_CHECKS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def alarm(seconds: float, handler: Callable[[], None]) -> Iterator[None]:
    """Calls the handler every so many seconds, until it raises. For the main thread only.

    Python drops what is raised inside a finaliser; the alarm then goes on.
    """

    def ring(*_: object) -> None:
        handler()
        signal.setitimer(signal.ITIMER_REAL, seconds)

    def hook(dropped: Any) -> None:
        codes = (frame.f_code for frame, _ in traceback.walk_tb(dropped.exc_traceback))
        if isinstance(dropped.exc_value, Exception) and ring.__code__ in codes:
            signal.setitimer(signal.ITIMER_REAL, seconds)
        else:
            previous_hook(dropped)

    previous = signal.signal(signal.SIGALRM, ring)
    previous_hook, sys.unraisablehook = sys.unraisablehook, hook
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
        sys.unraisablehook = previous_hook


@contextmanager
def interrupts_kept() -> Iterator[None]:
    """Python drops a Ctrl-C that arrives in a finaliser. Within this, it is raised again. For commands."""
    previous, pending = sys.unraisablehook, []

    def hook(dropped: Any) -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            return previous(dropped)
        # From another thread and a little later, or it would be raised inside this hook.
        pending.append(threading.Timer(_SECONDS_BEFORE_REPEAT, os.kill, (os.getpid(), signal.SIGINT)))
        pending[-1].start()

    sys.unraisablehook = hook
    try:
        yield
        if pending:
            raise KeyboardInterrupt
    finally:
        sys.unraisablehook = previous
        for timer in pending:
            timer.cancel()


@contextmanager
def ended_by_signals() -> Iterator[None]:
    """Ctrl-C and SIGTERM unwind the program, so that it removes its drafts. For the main thread only.

    However the block then ends, it raises `KeyboardInterrupt`, or the process dies of SIGTERM.
    """
    received: list[int] = []
    process = os.getpid()

    def unwind(number: int, _: object) -> None:
        if os.getpid() != process:  # a fork has no drafts of its own
            signal.signal(number, signal.SIG_DFL)
            os.kill(os.getpid(), number)
        received.append(number)
        raise KeyboardInterrupt

    taken = [each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) is not signal.SIG_IGN]
    for number in taken:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if signal.SIGTERM in received:
            os.kill(process, signal.SIGTERM)
        if received:
            raise KeyboardInterrupt


@contextmanager
def alarm_suspended() -> Iterator[None]:
    delay, _ = signal.setitimer(signal.ITIMER_REAL, 0)
    yield
    signal.setitimer(signal.ITIMER_REAL, delay)


@cache
def cache_folder() -> Path | None:
    """Where compiled code is kept. It is run, so nobody else may be able to change or replace the folder."""
    for candidate in _cache_candidates():
        with suppress(OSError, RuntimeError):  # the latter is a loop of links
            for missing in reversed([each for each in (candidate, *candidate.parents) if not each.exists()]):
                missing.mkdir(mode=0o700, exist_ok=True)
            folder = candidate.resolve()
            if exposed := _open_to_others(candidate.absolute(), folder):
                message = "%s is not used for compiled code, since other users can change %s"
                logging.getLogger(__name__).warning(message, candidate, exposed)
            elif folder.is_dir() and os.access(folder, os.W_OK):
                return folder
    return None


def is_private(status: os.stat_result) -> bool:
    """Whether a file or folder is this user's, and nobody else may write to it."""
    return status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _open_to_others(given: Path, folder: Path) -> Path | None:
    """The folder, or a link or folder on the way to it, if another user can change that."""
    if not is_private(folder.stat()):
        return folder
    owners = (os.getuid(), 0, os.stat("/").st_uid)  # in a user namespace, root has another number
    for path in dict.fromkeys((given, *given.parents, *folder.parents)):
        status = path.lstat()
        is_shared = status.st_mode & stat.S_IWOTH or (
            status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid)
        )
        # In a sticky folder, such as /tmp, only the owner of an entry can replace it.
        can_replace = is_shared and stat.S_ISDIR(status.st_mode) and not status.st_mode & stat.S_ISVTX
        if can_replace or status.st_uid not in owners:
            return path
    return None


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of the same name, and let it write to all that the user makes."""
    try:
        user, group = pwd.getpwuid(os.getuid()), grp.getgrgid(number)
    except KeyError:
        return False
    return user.pw_uid != 0 and group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("SATGEN_CACHE_DIR"):
        yield Path(chosen)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if parent := os.environ.get(variable):
            yield Path(parent, "satgen")
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "satgen"
    yield Path(os.environ.get("TMPDIR") or "/tmp", f"satgen-{os.getuid()}")
