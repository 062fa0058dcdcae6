"""What a study consists of: instances, trials and the rows that record them."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any, NamedTuple

from netflow_cli.instances import system
from netflow_cli.instances.errors import InputError
from netflow_cli.study.programs import Program
from netflow_cli.terminal.messages import one_line

VERDICTS = ("optimal", "infeasible", "unbounded")
# The message of a crashed run begins with one of these if the solver is not to blame. Such a run is made again.
LOST, NOT_STARTED = "every worker that ran it died", "it could not be started"
# In a folder, files with these suffixes or names are not taken for instances. A file that the user names always is.
_OTHER_SUFFIXES = {".md", ".sol", ".log", ".out", ".jsonl", ".csv", ".png", ".svg", ".pdf", ".dot", ".py", ".sh"}
_OTHER_STEMS = {"readme", "license", "licence", "makefile"}
_MESSAGE_BYTES = 500


class Instance(NamedTuple):
    """A file to be solved.

    `name` is its path as the rows record it. `table` says that it was given as a table of arcs. If a table of `nodes`
    goes with it, `sha256` covers both files.
    """

    name: str
    path: Path
    sha256: str
    nodes: Path | None = None
    table: bool = False


class Conditions(NamedTuple):
    """What all trials share. `flags` are the options that affect reading or solving, and `settings` is their text."""

    flags: dict[str, Any]
    settings: str
    time_limit: float | None
    memory_limit_mb: float | None
    has_programs: bool = False


@dataclass
class Row:
    """The result of one run. The fields are the columns of the results file, so none may be removed or renamed."""

    file: str
    algorithm: str
    repeat: int
    status: str = "crashed"
    value: str | None = None
    verified: bool = False
    solve_seconds: float | None = None
    read_seconds: float | None = None
    verify_seconds: float | None = None
    peak_mb: float | None = None
    engine: str | None = None
    problem: str | None = None
    nodes: int | None = None
    arcs: int | None = None
    counts: dict[str, float] = field(default_factory=dict)
    message: str | None = None
    settings: str | None = None
    time_limit: float | None = None
    memory_limit_mb: float | None = None
    sha256: str = ""
    version: str | None = None
    machine: str | None = None
    started: str | None = None
    process_seconds: float | None = None
    ended: str | None = None

    @property
    def key(self) -> tuple[object, ...]:
        return self.file, self.sha256, self.algorithm, self.settings or "", self.repeat

    @property
    def solved(self) -> bool:
        return self.status in VERDICTS and self.verified

    def stands_under(self, conditions: Conditions) -> bool:
        """Whether a resumed study keeps this row.

        It repeats a run that was stopped by a limit that has since been raised, lost its worker, or could not start.
        """
        if self.status == "crashed" and (self.message or "").startswith((LOST, NOT_STARTED)):
            return False
        limits = {
            "timeout": (self.time_limit, conditions.time_limit),
            "out-of-memory": (self.memory_limit_mb, conditions.memory_limit_mb),
        }
        before, now = limits.get(self.status, (None, None))
        return before is None or (now is not None and now <= before)


class Trial(NamedTuple):
    """One run to be made. The `solver` is an outside program, or the name of an algorithm with its options."""

    instance: Instance
    solver: str | Program
    repeat: int
    conditions: Conditions

    def row(self, **results: Any) -> Row:
        solver = self.solver
        name, own_settings = (solver.name, solver.settings) if isinstance(solver, Program) else (solver, "")
        return Row(
            self.instance.name,
            name,
            self.repeat,
            settings=f"{self.conditions.settings} {own_settings}".strip() or None,
            time_limit=self.conditions.time_limit,
            memory_limit_mb=self.conditions.memory_limit_mb,
            sha256=self.instance.sha256,
            **results,
        )


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def cause_of_end(code: int, errors: IO[bytes]) -> str:
    """A process's exit code or signal, and the last line that it wrote to this file."""
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _MESSAGE_BYTES))
    last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2].strip()
    cause = f"killed by {fault}" if (fault := system.fault_of(code)) else f"exit code {code}"
    return f"{cause}: {last_line}" if last_line else cause


def find_instances(
    paths: Iterable[Path], excluded: Iterable[Path], table: Path | None = None, nodes: Path | None = None
) -> list[Instance]:
    """Each file once, in the order given. Folders are searched to any depth.

    The table of `nodes` goes with the `table` of arcs or, if there is none, with every file.
    """
    if nodes is not None:
        _require_file(nodes)
    seen = {path.resolve() for path in (*excluded, nodes) if path is not None}
    found = [] if table is None else [(_require_file(table), nodes, True)]
    found += [(file, None if table else nodes, False) for given in paths for file in _files(given)]
    instances = []
    for path, own_nodes, is_table in found:
        if path.resolve() not in seen:
            seen.add(path.resolve())
            digest = _digest(path)
            if own_nodes is not None:
                digest = hashlib.sha256((digest + _digest(own_nodes)).encode()).hexdigest()
            instances.append(Instance(one_line(str(path)), path, digest, own_nodes, is_table))
    if not instances:
        raise InputError("there is no instance to run: the only file given is the study's own output")
    return instances


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _require_file(path: Path) -> Path:
    if not path.is_file():
        streams = path.exists() or str(path) == "-"
        fault = "is read many times, so it must be a regular file" if streams else "no such file or folder"
        raise InputError(f"{path}: {fault}")
    return path


def _files(given: Path) -> Iterator[Path]:
    if not given.is_dir():
        yield _require_file(given)
        return
    found = []
    for folder, subfolders, names in os.walk(given):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        found += [Path(folder, name) for name in names if not name.startswith(".")]
    found = [
        path
        for path in found
        if path.is_file() and path.suffix.lower() not in _OTHER_SUFFIXES and path.stem.lower() not in _OTHER_STEMS
    ]
    if not found:
        raise InputError(f"{given}: the folder holds no instances")
    yield from sorted(found)


def as_recorded(instances: list[Instance], rows: list[Row]) -> list[Instance]:
    """Give each file the name that it has in earlier rows, if it is now reached by another path.

    It counts as the same file if it has the same content and the same base name.
    """
    free = {(row.sha256, row.file) for row in rows}
    known = {(each.sha256, each.name) for each in instances} & free
    names: dict[tuple[str, str], list[str]] = {}
    for digest, name in sorted(free - known):
        names.setdefault((digest, Path(name).name), []).append(name)

    def renamed(instance: Instance) -> Instance:
        earlier = names.get((instance.sha256, Path(instance.name).name))
        if not earlier or (instance.sha256, instance.name) in known:
            return instance
        return instance._replace(name=earlier.pop(0))

    return [renamed(instance) for instance in instances]
