"""The run of an algorithm, ours or a plug-in's, inside the worker."""

import importlib
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from netflow_cli import parsers
from netflow_cli.commands.flags import parse_algorithm
from netflow_cli.instances import system
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.solutions.solution_writer import write_dimacs
from netflow_cli.solvers import dispatch, registry
from netflow_cli.solvers.base.control import Control
from netflow_cli.study.run import Run, alarm

# Imports do not count towards the time limit. One that outlasts the remaining time by this much is taken to hang.
_IMPORT_SECONDS = 60.0


def peak_megabytes() -> float:
    return round(system.peak_resident_bytes() / 1e6, 1)


class AlgorithmRun(Run):
    solved = False

    def make(self) -> None:
        try:
            problem = self.read()
            self.report(read_seconds=self.read_seconds)
            solution = self._solve(problem)
        except MemoryError:
            return self.report(status="out-of-memory", peak_mb=peak_megabytes())
        if solution is not None:
            self._time_whole_process(problem, solution)

            from netflow_cli.solvers.analysis.verification import verify

            self.check(partial(verify, problem, solution))
        return None

    def check_memory(self) -> None:
        if not self.solved and (limit := self.conditions.memory_limit_mb) and (peak := peak_megabytes()) > limit:
            self.report(status="out-of-memory", peak_mb=peak)
            os._exit(0)

    def _solve(self, problem: Problem) -> Solution | None:
        name, options = parse_algorithm(str(self.trial.solver), problem)
        flags, limit = self.conditions.flags, self.conditions.time_limit
        alarm(limit and limit + _IMPORT_SECONDS)
        registry.preload(registry.find(name), problem)
        alarm(limit)
        control = Control(limit, threads=flags["threads"], exact=flags["exact"])
        with _imports_off_the_clock(control) as imports:
            solution = dispatch.solve(problem, name, control, **options)
        alarm(None)
        self.check_memory()
        self.solved = True
        seconds = max(0.0, solution.stats.pop("solve_seconds") - sum(imports))
        self.report(solve_seconds=round(seconds, 6), peak_mb=peak_megabytes())
        if solution.status == "unknown" or (limit is not None and seconds > limit):
            self.report(status="timeout")
            return None
        counts = {name: count.item() if hasattr(count, "item") else count for name, count in solution.stats.items()}
        self.report(
            status=solution.status,
            value=None if solution.value is None else format_number(solution.value),
            engine=solution.algorithm,
            counts={name: count for name, count in counts.items() if math.isfinite(count)},
        )
        return solution

    def _time_whole_process(self, problem: Problem, solution: Solution) -> None:
        """Report the time that `netflow solve --no-check` would take to start, read, solve and print.

        If the study has outside programs, the time for reading is that of the plain DIMACS file that they get.
        """
        # A plug-in's answer may be too malformed to print. The checker says how.
        with open(os.devnull, "wb") as stream, suppress(Exception):
            write_dimacs(problem, solution, stream)
        seconds = time.perf_counter() - self.start_time
        if self.conditions.has_programs:
            from netflow_cli.study.plain_instance import plain_file

            path = plain_file(self.trial, problem, self.folder).path
            if path.parent == self.folder:
                start = time.perf_counter()
                parsers.read(path)
                seconds += time.perf_counter() - start - self.read_seconds
        self.report(process_seconds=round(seconds, 6))


@contextmanager
def _imports_off_the_clock(control: Control) -> Iterator[list[float]]:
    """Collect the seconds that the solving thread spends on imports, and postpone its deadline by as much.

    Every way of importing a module that is not yet loaded, from Python or from C, calls the function wrapped here.
    """
    machinery: Any = importlib._bootstrap
    find_and_load, solver = machinery._find_and_load, threading.get_ident()
    spent: list[float] = []
    importing = False

    def timed(*arguments: Any, **keywords: Any) -> Any:
        nonlocal importing
        if importing or threading.get_ident() != solver:
            return find_and_load(*arguments, **keywords)
        importing, start = True, time.perf_counter()
        alarm(control.deadline - time.monotonic() + _IMPORT_SECONDS)
        try:
            return find_and_load(*arguments, **keywords)
        finally:
            importing = False
            spent.append(time.perf_counter() - start)
            control.deadline += spent[-1]
            alarm(control.deadline - time.monotonic())

    machinery._find_and_load = timed
    try:
        yield spent
    finally:
        machinery._find_and_load = find_and_load
