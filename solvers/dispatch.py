"""Run a named algorithm on a problem, and check its answer."""

import time
import warnings
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.answers.start import Start
from netflow_cli.instances.errors import InputError, InternalError, NotApplicableError
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers import registry
from netflow_cli.solvers.base.algorithm import TRACE, Algorithm, load
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError

if TYPE_CHECKING:
    from netflow_cli.solvers.steps.recorder import Recorder

_DECOMPOSERS = {
    **dict.fromkeys(("min", "max", "asn", "sp"), "netflow_cli.solvers.analysis.decomposition:decompose"),
    **dict.fromkeys(("gen", "gmin"), "netflow_cli.solvers.analysis.gain_decomposition:decompose"),
}
_KINDS_WITH_A_START = ("min", "asn")
_NEED_LINEAR_COSTS = {
    "decompose": "a path has no cost of its own",
    "trace": "the steps would be those of many linear problems, on other arcs",
    **dict.fromkeys(("textbook", "start_tree"), "the algorithm runs on many linear problems, with other arcs"),
}


def solve(
    problem: Problem,
    name: str,
    control: Control,
    /,
    *,
    decompose: bool = False,
    start: Start | None = None,
    check: bool = False,
    recorder: "Recorder | None" = None,
    **options: Any,
) -> Solution:
    """Solve for a user: check the options, time the run, and answer "unknown" at the time limit.

    A `recorder` is told the steps of the run.
    """
    algorithm = registry.find(name)
    check_options(algorithm, options)
    if decompose and problem.kind not in _DECOMPOSERS:
        raise InputError(f"--decompose does not apply to a 'p {problem.kind}' problem: its schedule gives the routes")
    if TRACE in algorithm.options and options.pop("trace", False):
        recorder = load("netflow_cli.solvers.steps.recorder:Trace")(problem, control.trace)
    if isinstance(problem, MinCostFlow) and problem.quadratic is not None:
        _check_for_quadratic_costs(
            problem, control.exact, {**options, "decompose": decompose, "trace": recorder or options.get("trace")}
        )
    if decompose:
        problem.require_room_for_arcs()
    run = _run_or_refuse
    if start is not None:
        check_start(name, problem)
        if recorder is not None or options.pop("textbook", False):
            raise InputError(f"{'--trace' if recorder else '--textbook'} does not go with --start; leave one out")
        run = partial(_run_from, start, _repairing(algorithm, start))
    registry.preload(algorithm, problem)
    if recorder is not None:
        algorithm = load("netflow_cli.solvers.steps.narrators:narrated")(algorithm, recorder)
    began = time.perf_counter()
    try:
        solution = run(algorithm, problem, control, options)
        if isinstance(problem, MaxFlow):
            # Splitting a node hides from the algorithm that two arcs are opposite, so it may have used both.
            if not algorithm.flows_one_way or problem.node_capacity is not None:
                load("netflow_cli.solvers.maxflow.one_way:keep_one_way")(problem, solution, control)
        elif problem.opposite is not None and solution.status == "optimal":
            load("netflow_cli.solvers.reductions.one_way:cancel_opposites")(problem, solution)
        seconds = time.perf_counter() - began
        if decompose and solution.status == "optimal":
            solution.elements = load(_DECOMPOSERS[problem.kind])(problem, solution, control)
        solution.stats["solve_seconds"] = seconds
        solution.algorithm = solution.algorithm or name
        if check:
            _check_answer(problem, solution, name, control)
        if recorder is not None:
            recorder.finish(solution)
    except TimeLimitReachedError:
        solution = Solution("unknown", algorithm=name, explanation="the time limit was reached")
        solution.stats["solve_seconds"] = time.perf_counter() - began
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


def check_start(name: str, problem: Problem | None = None) -> None:
    """Refuse a start that the algorithm of this name, or the problem, cannot take."""
    if problem is not None and problem.kind not in _KINDS_WITH_A_START:
        raise InputError(f"--start applies to 'p min' and 'p asn' problems, and this is a 'p {problem.kind}' problem")
    if problem is not None and problem.column("quadratic") is not None:
        raise InputError("--start does not apply to quadratic costs; leave it out")
    if registry.find(name).run_from is None:
        able = ", ".join(each.name for each in registry.algorithms().values() if each.run_from is not None)
        raise NotApplicableError(f"{name} cannot use a start; leave out --start, or choose from {able}")


def _check_for_quadratic_costs(problem: MinCostFlow, exact: bool, options: dict[str, Any]) -> None:
    if exact and not problem.integer:
        raise InputError(
            "--exact does not apply to continuous flows with quadratic costs, which are proved to a relative gap of "
            "1e-9; --integer gives the exact optimum among whole flows"
        )
    for name, reason in _NEED_LINEAR_COSTS.items():
        if options.get(name) is not None and options[name] is not False:
            raise InputError(f"--{name.replace('_', '-')} does not apply to quadratic costs: {reason}")


def _check_answer(problem: Problem, solution: Solution, name: str, control: Control) -> None:
    if solution.status == "unknown":
        return
    control.progress("checking the answer")
    began = time.perf_counter()
    from netflow_cli.solvers.certificates.check import check
    from netflow_cli.solvers.certificates.rejection import RejectedError

    try:
        if _has_proof(solution):
            check(problem, solution, control.check)
        else:
            load("netflow_cli.solvers.analysis.verification:verify")(problem, solution, control)
    except RejectedError as error:
        raise InternalError(
            f"the answer of {solution.algorithm or name} failed its check, so it is not given: {error}"
        ) from None
    solution.stats["check_seconds"] = time.perf_counter() - began


def _has_proof(solution: Solution) -> bool:
    """Whether the solution comes with a proof. A plug-in may leave it out, and `verify` then searches for one."""
    if solution.status == "optimal":
        return solution.potentials is not None and solution.value is not None
    return solution.potentials is not None or len(solution.cut) + len(solution.bottlenecks) + len(solution.ray) > 0


def _run_or_refuse(algorithm: Algorithm, problem: Problem, control: Control, options: dict[str, Any]) -> Solution:
    control.check()
    try:
        return registry.run(algorithm, problem, control, **options)
    except NotApplicableError as error:
        others = [name for name in registry.applicable(problem, control) if name != algorithm.name]
        remedy = f" These apply: {', '.join(others)}." if others else ""
        raise NotApplicableError(f"{algorithm.name} does not apply: {error}.{remedy}") from None


def _repairing(algorithm: Algorithm, start: Start) -> Algorithm:
    """The algorithm as it runs from this start."""
    assert algorithm.run_from is not None
    return algorithm._replace(problems=("min",), run=partial(load(algorithm.run_from), start=start), run_on_matrix=None)


def _run_from(
    start: Start, repair: Algorithm, algorithm: Algorithm, problem: Problem, control: Control, options: dict[str, Any]
) -> Solution:
    from netflow_cli.solvers.reductions.warm_start import UselessStartError

    try:
        solution, is_used = _run_or_refuse(repair, problem, control, options), True
    except UselessStartError:
        solution, is_used = _run_or_refuse(algorithm, problem, control, options), False
    given = int(np.count_nonzero(start.flows.signs())) + start.dropped
    solution.stats = {"start_used": int(is_used), "start_flows": given, "start_flows_kept": 0} | solution.stats
    return solution
