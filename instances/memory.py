"""How much memory this process may still take, so that a size that cannot fit is refused before it is tried."""

from collections.abc import Iterator
from pathlib import Path

from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError

# Any process that has loaded numpy can get this many bytes. A smaller need is granted without asking the system.
_SURELY_AVAILABLE = 1 << 25
_CGROUPS = Path("/sys/fs/cgroup")
_OWN = Path("/proc/self")


def require_memory(needed: int, what: str) -> None:
    """Refuse `what` if it needs more bytes than there are."""
    if not fits(needed):
        raise InputError(f"{what} would need about {_size(needed)} of memory, and {_size(available_bytes())} is free")


def fits(needed: int) -> bool:
    return needed <= _SURELY_AVAILABLE or needed <= available_bytes()


def available_bytes() -> int:
    """The least that physical memory, the control groups and the resource limits leave to this process."""
    room = [limit - system.resident_bytes() for limit in _cgroup_limits()]
    return max(0, min([system.memory_left(), *room]))


def _cgroup_limits() -> Iterator[int]:
    """The limits of the process's control group and of those above it, in version 2 or 1."""
    for line in _text(_OWN / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            limit = _text(_CGROUPS / controllers / folder / name).strip()
            if limit.isdigit():
                yield int(limit)


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _size(count: int) -> str:
    if count >= 10**18:
        return "a billion GB or more"
    return f"{count / 1e9:,.1f} GB" if count >= 10**9 else f"{count / 1e6:.0f} MB"
