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

# An algorithm with this option has a narrator in solvers/steps/. Its `run` does not get `trace`, but the option
# `watch`.
TRACE = Option("trace", "flag", "Show each step on standard error; on a large network, each phase.")

_imported = cache(import_module)


def load(target: "str | Callable[..., Any]") -> Callable[..., Any]:
    """A function, given as itself or as "module:name" so that its module loads only when it is used."""
    if callable(target):
        return target
    module, _, name = target.partition(":")
    return getattr(_imported(module), name)


class Algorithm(NamedTuple):
    """The description of an algorithm, by which netflow lists it and runs it. A plug-in exports one of these.

    name: the name that --algo takes.
    problems: the problem types that `run` takes, as on the `p` line of a file, such as "min". An algorithm for "min"
        also gets "max", "asn" and "sp" problems, by reduction.
    run: called as run(problem, control, **options), with only the options that the user gave. It returns a Solution, or
        raises NotApplicableError. A dict gives one function for each of `problems`.
    summary, bound, source: a sentence on the method, its running time, and its paper. `netflow algos` shows them.
    options: an `Option` for each keyword that `run` takes.
    obstacle: called as obstacle(problem, control). It returns the reason why the algorithm does not apply, or None.
    run_from: called in place of `run`, on a min-cost problem, if the user gives an earlier answer. It gets that answer
        as the further option `start`.
    run_on_matrix: called as run_on_matrix(problem, control) on a dense matrix, before any arcs are made. If it returns
        None, `run` gets the arcs.
    takes_inner: whether `run` gets the further option `find_inner`, which returns an `Inner` for an algorithm's name.
    flows_one_way: whether its maximum flows never run both ways between two nodes. If this is False, netflow cancels
        such flow afterwards.

    Each function may be given as the text "module:name", so that its module is imported only when it is used.

    >>> import netflow_cli as nf
    >>> nf.Algorithm("mine", problems=("min",), run="my_package:run", summary="My own method.").takes
    ('min', 'max', 'asn', 'sp')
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
        """The problem types that the algorithm solves, directly or by reduction."""
        reduced = [kind for kind in REDUCIBLE if "min" in self.problems and kind not in self.problems]
        return (*self.problems, *reduced)

    def function_for(self, kind: str) -> Callable[..., Solution]:
        """The function in `run` for this problem type. A type that is solved by reduction gets the one for "min"."""
        if isinstance(self.run, str) or callable(self.run):
            return load(self.run)
        return load(self.run[kind if kind in self.problems else "min"])


class Inner(NamedTuple):
    """A min-cost algorithm as it is handed to another, which solves a part of its own problem with it."""

    name: str
    solve: Callable[[Problem, Control], Solution]
