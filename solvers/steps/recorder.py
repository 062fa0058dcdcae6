"""Where the steps of one run go: to the caller of `nf.steps`, or as lines to the trace."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.steps.step import Step

LONG_NUMBERS = "long numbers, which are solved in rounds (round them to fewer digits)"
# With more nodes or arcs than this, single steps run to thousands of lines, so the trace shows phases.
SMALL = 200
# Under these questions, and with these columns, an algorithm still works on the problem's own nodes and arcs.
_QUESTIONS = {"spare", "most", "partial", "maximize", "source", "price", "absolute_gap", "horizon", "wait", "quickest"}
_COLUMNS = {"lower", "capacity", "cost", "length", "supply", "gain", "transit"}


class Recorder:
    """Passes each step to `give`, without the nodes and arcs that a reduction added."""

    # Whether single steps are wanted. If not, only the ends of phases are.
    detailed = True
    give: Callable[[Step], None]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._flow: NDArray[Any] | None = None
        if obstacle := _obstacle(problem):
            self.cannot_show(obstacle)

    def cannot_show(self, what: str) -> None:
        raise InputError(f"single steps cannot be shown for {what}")

    def log(self, title: str, counts: Mapping[str, int | float]) -> None:
        """A phase has ended."""

    def record(self, kind: str, text: str, flow: NDArray[Any] | None, potential: Any, **parts: Any) -> None:
        nodes, arcs = self.problem.node_count, self.problem.arc_count
        for name in parts.keys() & {"nodes", "roots"}:
            parts[name] = _below(nodes, parts[name])
        for name in parts.keys() & {"fixed", "tree", "cycle"}:
            parts[name] = _below(arcs, parts[name])
        for name in parts.keys() & {"entering", "leaving"}:
            parts[name] = parts[name] if parts[name] is not None and parts[name] < arcs else None
        if "paths" in parts:
            parts["paths"] = tuple(filter(None, (_below(arcs, path) for path in parts["paths"])))
        if "excess" in parts:
            parts["excess"] = parts["excess"][:nodes].copy()
        if "faces" in parts:
            parts["faces"] = parts["faces"][:arcs].copy()
        if flow is not None:
            flow = flow[:arcs]
            if self._flow is not None:
                parts["changed"] = tuple(np.flatnonzero(flow != self._flow).tolist())
            self._flow, flow = flow, flow.copy()
        self.give(Step(kind, text, flow, None if potential is None else potential[:nodes].copy(), **parts))

    def finish(self, solution: Solution) -> None:
        if self._flow is None:
            flow, potential = (np.zeros(size, np.int64) for size in (self.problem.arc_count, self.problem.node_count))
            self.record("start", "Start. The checks before the first step settle this problem.", flow, potential)
        text = _verdict(solution)
        self.record("answer", text, solution.flow, solution.potential, stats=solution.stats, solution=solution)


class Trace(Recorder):
    """Writes a line for each step. Where those would be too many, or cannot be shown, it writes one for each phase."""

    def __init__(self, problem: Problem, write: Callable[[str], None]) -> None:
        self.write, self.began, self.count = write, time.perf_counter(), 0
        self.give = self._write_step
        if max(problem.node_count, problem.arc_count) > SMALL:
            self.cannot_show(f"more than {SMALL} nodes or arcs")
        super().__init__(problem)

    def cannot_show(self, what: str) -> None:
        if self.detailed:
            self.write(f"Single steps are not shown for {what}. Each line is a phase, with the counts so far.")
        self.detailed = False

    def log(self, title: str, counts: Mapping[str, int | float]) -> None:
        listed = "".join(f"  {name} {count:,}" for name, count in counts.items())
        self.write(f"{time.perf_counter() - self.began:8.3f} s  {title}{listed}")

    def finish(self, solution: Solution) -> None:
        if self.detailed:
            super().finish(solution)
        else:
            self.log(_verdict(solution), {})

    def _write_step(self, step: Step) -> None:
        self.write(f"{self.count}. {step.text}")
        self.count += 1


def _obstacle(problem: Problem) -> str | None:
    for option in problem.questions:
        answer = problem.answers[option.name]
        if option.name not in _QUESTIONS and answer is not None and answer is not False:
            return option.flag
    for name, column in (problem.columns("arcs") | problem.columns("nodes")).items():
        if name not in _COLUMNS and (column.any() or problem.declared_columns[name].neutral):
            return "limits at nodes" if name == "node_capacity" else f"a problem with the column {name}"
    if isinstance(problem, MaxFlow):
        if len(problem.sources) + len(problem.sinks) > 2:
            return "several sources or sinks"
        if problem.capacity.is_long:
            return LONG_NUMBERS
    return None


def _verdict(solution: Solution) -> str:
    if solution.status == "optimal" and solution.value is not None:
        return f"The answer is optimal, with the value {format_number(solution.value)}."
    return f"The problem is {solution.status}{': ' if solution.explanation else ''}{solution.explanation}."


def _below(count: int, numbers: Any) -> tuple[int, ...]:
    return tuple(int(number) for number in numbers if number < count)
