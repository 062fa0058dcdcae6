"""What all narrators share. A narrator is the `watch` of one algorithm: it turns events into steps.

For the event "push", a narrator that gives single steps has the method `on_push`, and one that logs phases has
`log_push`. Other events pass unnoticed. A narrator only reads the kernel's state, and never computes a step itself.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.wording import name_list
from netflow_cli.solvers.steps.recorder import LONG_NUMBERS, Recorder

_Problem = TypeVar("_Problem", bound=Problem)
Stats = Callable[[], Mapping[str, int | float]]


class Narrator(Generic[_Problem]):
    """`problem` is the one that the algorithm is given. Its first nodes and arcs are the user's."""

    def __init__(self, problem: _Problem, recorder: Recorder, options: Mapping[str, Any]) -> None:
        self.problem, self.recorder, self.options = problem, recorder, options
        self.stats: Stats = dict

    def __call__(self, event: str, *facts: Any) -> None:
        if method := getattr(self, f"{'on' if self.recorder.detailed else 'log'}_{event}", None):
            method(*facts)

    def on_long_numbers(self) -> None:
        self.recorder.cannot_show(LONG_NUMBERS)

    def log(self, title: str, *names: str) -> None:
        """Log the end of a phase with the named statistics, or with all of them if none is named."""
        stats = self.stats()
        self.recorder.log(title, {name: stats[name] for name in names or stats})

    def begin_empty(self, text: str) -> None:
        """Record a start with no flow and all potentials 0."""
        flow, potential = (np.zeros(size, np.int64) for size in (self.problem.arc_count, self.problem.node_count))
        self.recorder.record("start", text, flow, potential)

    def label(self, node: int) -> str:
        own = self.recorder.problem
        return str(own.labels[node]) if node < own.node_count else f"extra{node - own.node_count + 1}"

    def node(self, node: int) -> str:
        return f"node {self.label(node)}"

    def nodes(self, nodes: Sequence[int]) -> str:
        return name_list("node", [self.label(node) for node in nodes], range(len(nodes)))

    def arc(self, arc: int) -> str:
        ends = f"{self.label(self.problem.tail[arc])} -> {self.label(self.problem.head[arc])}"
        return f"arc {arc + 1} ({ends})" if arc < self.recorder.problem.arc_count else f"the extra arc ({ends})"

    def arcs(self, arcs: Sequence[int]) -> str:
        if len(arcs) == 1:
            return self.arc(arcs[0])
        own = self.recorder.problem.arc_count
        names = [f"{arc + 1}{'' if arc < own else ' (extra)'}" for arc in arcs]
        return name_list("arc", names, range(len(arcs)))

    def route(self, nodes: Sequence[int]) -> str:
        """The nodes' labels, joined by arrows. Node -1 is the artificial root."""
        return " -> ".join("root" if node < 0 else self.label(node) for node in nodes)


def divided(values: Integers, scale: int) -> NDArray[Any]:
    """Integers in units of 1/scale, as the integers and fractions that a step holds."""
    return np.asarray(Rationals(values, scale))


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]
