"""Find, measure and end the processes that descend from a run."""

import time
from contextlib import suppress

import psutil

from netflow_cli.instances import system

# How long to keep trying. A killed process ends at once, unless it waits on a device or belongs to another user.
_KILL_SECONDS = 5.0
_PAUSE_SECONDS = 0.002


def descendants(pid: int | None = None) -> list[psutil.Process]:
    """The running descendants of the process `pid`, or by default of this process."""
    found: dict[int, psutil.Process] = {}
    with suppress(psutil.Error):
        found = {process.pid: process for process in psutil.Process(pid).children(recursive=True)}
    for orphan in system.adopted_pids() if pid is None else ():
        with suppress(psutil.Error):
            found.setdefault(orphan, psutil.Process(orphan))
    return [process for process in found.values() if _is_running(process)]


def _is_running(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    return False


def resident_megabytes(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def kill_descendants(pid: int | None = None) -> int:
    """Kill them all, and return their number. One may fork as it is killed, so this repeats until none is left."""
    killed = set()
    deadline = time.monotonic() + _KILL_SECONDS
    while (processes := descendants(pid)) and time.monotonic() < deadline:
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
                killed.add(process.pid)
        time.sleep(_PAUSE_SECONDS)
    return len(killed)
