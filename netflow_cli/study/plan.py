"""What a study consists of: instances, trials and the rows that record them."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from netflow_cli.instances.errors import InputError
from netflow_cli.terminal.messages import one_line

VERDICTS = ("optimal", "infeasible", "unbounded")
# What a folder of instances usually holds besides them. A file that is named outright is always taken.
_OTHER_SUFFIXES = {".md", ".sol", ".log", ".out", ".jsonl", ".csv", ".png", ".svg", ".pdf", ".dot", ".py", ".sh"}
_OTHER_STEMS = {"readme", "license", "licence", "makefile"}


class Instance(NamedTuple):
    """`name` is the path as rows give it."""

    name: str
    path: Path
    sha256: str


class Conditions(NamedTuple):
    """What all trials share. `flags` change the problem or its solving, and `settings` spells them."""

    flags: dict[str, Any]
    settings: str
    time_limit: float | None
    memory_limit_mb: float | None


@dataclass
class Row:
    """One run. The fields are the columns of the results file, so they can only be added to."""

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

    @property
    def key(self) -> tuple[object, ...]:
        return self.file, self.sha256, self.algorithm, self.settings or "", self.repeat

    @property
    def solved(self) -> bool:
        return self.status in VERDICTS and self.verified

    def stands_under(self, conditions: Conditions) -> bool:
        """False if a limit stopped the run, and that limit has since been raised."""
        limits = {
            "timeout": (self.time_limit, conditions.time_limit),
            "out-of-memory": (self.memory_limit_mb, conditions.memory_limit_mb),
        }
        before, now = limits.get(self.status, (None, None))
        return before is None or (now is not None and now <= before)


class Trial(NamedTuple):
    instance: Instance
    algorithm: str
    repeat: int
    conditions: Conditions

    def row(self, **results: Any) -> Row:
        return Row(
            self.instance.name,
            self.algorithm,
            self.repeat,
            settings=self.conditions.settings or None,
            time_limit=self.conditions.time_limit,
            memory_limit_mb=self.conditions.memory_limit_mb,
            sha256=self.instance.sha256,
            **results,
        )


def find_instances(paths: Iterable[Path], excluded: Iterable[Path]) -> list[Instance]:
    """Each file once, in the order given. Folders are searched to any depth."""
    seen = {path.resolve() for path in excluded}
    instances = []
    for path in (file for given in paths for file in _files(given)):
        if path.resolve() not in seen:
            seen.add(path.resolve())
            try:
                with path.open("rb") as file:
                    digest = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"{path}: cannot be read: {error.strerror}") from None
            instances.append(Instance(one_line(str(path)), path, digest))
    if not instances:
        raise InputError("there is no instance to run: the only file given is the study's own output")
    return instances


def _files(given: Path) -> Iterator[Path]:
    if given.is_file():
        yield given
        return
    if not given.is_dir():
        fault = "is read many times, so it must be a regular file" if given.exists() else "no such file or folder"
        raise InputError(f"{given}: {fault}")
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
    """Give its earlier name to a file that is now reached by another path: one with the same content and last part."""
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
