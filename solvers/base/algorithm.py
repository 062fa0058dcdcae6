"""The registry's entry for one algorithm."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option
from netflow_cli.solvers.base.control import Control

# Problems that any algorithm for "min" solves by reduction.
REDUCIBLE = ("max", "asn", "sp")

_imported = cache(import_module)


def load(target: "str | Callable[..., Any]") -> Callable[..., Any]:
    """A function, given as itself or as "module:name" so that its module loads only when it is used."""
    if callable(target):
        return target
    module, _, name = target.partition(":")
    return getattr(_imported(module), name)


class Algorithm(NamedTuple):
    """An algorithm by name.

    run: called as run(problem, control, **options) with only the options that the user gave. It raises
        NotApplicableError for a problem that it cannot solve.
    problems: the `p` types that `run` takes.
    obstacle: called as obstacle(problem, control); says why the algorithm does not apply, or gives None.
    """

    name: str
    problems: tuple[str, ...]
    run: "str | Callable[..., Solution]"
    summary: str = ""
    bound: str = ""
    source: str = ""
    options: tuple[Option, ...] = ()
    obstacle: "str | Callable[[Problem, Control], str | None] | None" = None

    @property
    def takes(self) -> tuple[str, ...]:
        """Its own problems, and those that reduce to them."""
        reduced = [kind for kind in REDUCIBLE if "min" in self.problems and kind not in self.problems]
        return (*self.problems, *reduced)


class Inner(NamedTuple):
    """A min-cost algorithm as it is handed to another, which solves a part of its own problem with it."""

    name: str
    solve: Callable[[Problem, Control], Solution]
