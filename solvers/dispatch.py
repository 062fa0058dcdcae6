"""Run a named algorithm on a problem."""

import time
import warnings
from functools import partial
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.answers.start import Start
from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import registry
from netflow_cli.solvers.base.algorithm import Algorithm, load
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.registry import starts

_DECOMPOSERS = {
    **dict.fromkeys(("min", "max", "asn", "sp"), "netflow_cli.solvers.analysis.decomposition:decompose"),
    **dict.fromkeys(("gen", "gmin"), "netflow_cli.solvers.analysis.gain_decomposition:decompose"),
}


def solve(
    problem: Problem,
    name: str,
    control: Control,
    /,
    *,
    decompose: bool = False,
    start: Start | None = None,
    **options: Any,
) -> Solution:
    """Solve for a user: check the options, time the run, and answer "unknown" at the time limit."""
    algorithm = registry.find(name)
    check_options(algorithm, options)
    if decompose and problem.kind not in _DECOMPOSERS:
        raise InputError(f"--decompose does not apply to a 'p {problem.kind}' problem: its schedule gives the routes")
    if start is not None:
        starts.check_start(name, problem)
        mend = algorithm._replace(problems=("min",), run=partial(starts.solver(name), start=start))
    registry.preload(algorithm, problem)
    began = time.perf_counter()
    try:
        if start is None:
            solution = _run_or_refuse(algorithm, problem, control, options)
        else:
            solution = _run_from(start, mend, algorithm, problem, control, options)
        if problem.opposite is not None and solution.status == "optimal":
            load("netflow_cli.solvers.reductions.one_way:cancel_opposites")(problem, solution)
        seconds = time.perf_counter() - began
        if decompose and solution.status == "optimal":
            solution.elements = load(_DECOMPOSERS[problem.kind])(problem, solution, control)
    except TimeLimitReachedError:
        solution = Solution("unknown", algorithm=name, explanation="the time limit was reached")
        seconds = time.perf_counter() - began
    solution.stats["solve_seconds"] = seconds
    for text in solution.warnings:
        warnings.warn(text, stacklevel=3)
    return solution


def check_options(algorithm: Algorithm, options: dict[str, Any]) -> None:
    declared = {option.name: option for option in algorithm.options}
    for name, value in options.items():
        if name not in declared:
            owners = [each.name for each in registry.algorithms().values() if name in (o.name for o in each.options)]
            remedy = f"it goes with --algo {' or '.join(owners)}" if owners else "no algorithm has it"
            raise InputError(f"{algorithm.name} has no option --{name.replace('_', '-')}; {remedy}")
        if expected := declared[name].fault(value):
            raise InputError(f"{declared[name].flag} must be {expected}, not {value!r}")


def _run_or_refuse(algorithm: Algorithm, problem: Problem, control: Control, options: dict[str, Any]) -> Solution:
    control.check()
    try:
        return registry.run(algorithm, problem, control, **options)
    except NotApplicableError as error:
        others = [name for name in registry.applicable(problem, control) if name != algorithm.name]
        remedy = f" These apply: {', '.join(others)}." if others else ""
        raise NotApplicableError(f"{algorithm.name} does not apply: {error}.{remedy}") from None


def _run_from(
    start: Start, mend: Algorithm, algorithm: Algorithm, problem: Problem, control: Control, options: dict[str, Any]
) -> Solution:
    from netflow_cli.solvers.reductions.warm_start import UselessStartError

    try:
        solution = _run_or_refuse(mend, problem, control, options)
    except UselessStartError:
        solution = _run_or_refuse(algorithm, problem, control, options)
    given = int(np.count_nonzero(start.flows.signs())) + start.dropped
    used = {"start_used": int("start_faults" in solution.stats), "start_flows": given, "start_flows_kept": 0}
    solution.stats = used | solution.stats
    return solution
