"""The registry's entry for one algorithm."""

from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.options import Option
from netflow_cli.solvers.base.control import Control

# Problems that any algorithm for "min" solves by reduction.
REDUCIBLE = ("max", "asn", "sp")

# An algorithm with this option has a narrator in solvers/steps/, and gets the further option `watch` in its place.
TRACE = Option("trace", "flag", "Show each step on standard error; on a large network, each phase.")

_imported = cache(import_module)


def load(target: "str | Callable[..., Any]") -> Callable[..., Any]:
    """A function, given as itself or as "module:name" so that its module loads only when it is used."""
    if callable(target):
        return target
    module, _, name = target.partition(":")
    return getattr(_imported(module), name)


class Algorithm(NamedTuple):
    """An algorithm by name. Each function may be given as "module:name", to be loaded when it is first used.

    problems: the `p` types that `run` takes.
    run: called as run(problem, control, **options) with only the options that the user gave. It raises
        NotApplicableError for a problem that it cannot solve. A dict gives a function for each of `problems`.
    obstacle: called as obstacle(problem, control); says why the algorithm does not apply, or gives None.
    run_from: called in place of `run`, on a min-cost problem, if the user gives an earlier answer. It gets that as
        the further option `start`.
    run_on_matrix: called as run_on_matrix(problem, control) on a dense matrix, before any arcs are made. If it gives
        None, `run` gets the arcs.
    takes_inner: whether `run` gets the further option `find_inner`, which gives an `Inner` for an algorithm's name.
    flows_one_way: whether its maximum flows never run both ways between two nodes. If not, a later pass sees to it.
    """

    name: str
    problems: tuple[str, ...]
    run: "str | Callable[..., Solution] | Mapping[str, str]"
    summary: str = ""
    bound: str = ""
    source: str = ""
    options: tuple[Option, ...] = ()
    obstacle: "str | Callable[[Problem, Control], str | None] | None" = None
    run_from: "str | Callable[..., Solution] | None" = None
    run_on_matrix: "str | Callable[..., Solution | None] | None" = None
    takes_inner: bool = False
    flows_one_way: bool = False

    @property
    def takes(self) -> tuple[str, ...]:
        """Its own problems, and those that reduce to them."""
        reduced = [kind for kind in REDUCIBLE if "min" in self.problems and kind not in self.problems]
        return (*self.problems, *reduced)

    def function_for(self, kind: str) -> Callable[..., Solution]:
        """What `run` gives for a problem of this type, or for the min-cost problem that it reduces to."""
        if isinstance(self.run, str) or callable(self.run):
            return load(self.run)
        return load(self.run[kind if kind in self.problems else "min"])


class Inner(NamedTuple):
    """A min-cost algorithm as it is handed to another, which solves a part of its own problem with it."""

    name: str
    solve: Callable[[Problem, Control], Solution]
