"""Every algorithm by name: the built-in ones, and those of plug-ins."""

import warnings
from functools import cache, partial
from typing import Any

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.instances.numbers.columns import as_whole
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.algorithm import Algorithm, Inner, load
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.reductions import questions
from netflow_cli.solvers.registry import gains, max_flow, min_cost, over_time, planar

ENTRY_POINT_GROUP = "netflow.solvers"
_AMOUNTS = ("lower", "capacity", "supply")
_NO_QUADRATIC_COSTS = "quadratic costs need an algorithm that takes every min-cost network"

# For each problem type, the function that picks an algorithm, runs it, and names it in the solution.
_CHOOSERS = {**min_cost.CHOOSERS, **max_flow.CHOOSERS, **gains.CHOOSERS, **over_time.CHOOSERS}

# If the matrix is that of two sets of points, this function runs in place of `run_on_matrix`.
_ON_POINTS = "netflow_cli.solvers.points.solve:in_place"

AUTO = Algorithm(
    "auto",
    tuple(_CHOOSERS),
    _CHOOSERS,
    "Picks an algorithm from the structure of the network.",
    run_from="netflow_cli.solvers.auto.warm:solve",
    run_on_matrix="netflow_cli.solvers.matrices.solve:in_place",
    flows_one_way=True,
)

BUILT_IN = {
    algorithm.name: algorithm
    for family in ((AUTO,), *(each.ALGORITHMS for each in (min_cost, max_flow, planar, gains, over_time)))
    for algorithm in family
}


def run(algorithm: Algorithm, problem: Problem, control: Control, /, **options: Any) -> Solution:
    """Run an algorithm as a step of another: directly, or through reductions."""
    if problem.kind not in algorithm.problems and problem.kind not in algorithm.takes:
        raise NotApplicableError(obstacle(algorithm, problem, control))
    if algorithm.obstacle is not None and problem.column("quadratic") is not None:
        raise NotApplicableError(_NO_QUADRATIC_COSTS)
    if not isinstance(problem, OfMatrix):
        return _run_reduced(algorithm, problem, control, options)
    solution = None
    if algorithm.run_on_matrix is not None and problem.is_dense:
        solution = load(_ON_POINTS if problem.is_of_points else algorithm.run_on_matrix)(problem, control)
    solution = solution or _run_reduced(algorithm, problem, control, options)
    if problem.serves_shorter_side and len(solution.cut):
        return load("netflow_cli.solvers.matrices.solve:unmatched")(problem, solution)
    return solution


def takes_in_place(algorithm: Algorithm, problem: Problem) -> bool:
    """Whether the algorithm reads this problem as a matrix, without making its arcs."""
    return algorithm.run_on_matrix is not None and isinstance(problem, OfMatrix) and problem.is_dense


def _run_reduced(algorithm: Algorithm, problem: Problem, control: Control, options: dict[str, Any]) -> Solution:
    if algorithm.takes_inner:
        options["find_inner"] = _inner
    solve, auto = partial(_run_plain, algorithm, control, options), partial(_run_plain, AUTO, control, {})
    try:
        return questions.answer(problem, solve, auto, control)
    except NotApplicableError:
        if algorithm.obstacle is None or not isinstance(problem, MinCostFlow | MaxFlow | Assignment):
            raise
        if reason := obstacle(algorithm, problem, control):
            raise NotApplicableError(reason) from None
        if "min" not in algorithm.problems or not questions.may_need_further_nodes(problem):
            raise
    from netflow_cli.solvers.reductions.two_stages import in_two_stages

    return in_two_stages(problem, algorithm.name, solve, auto, control)


def _run_plain(algorithm: Algorithm, control: Control, options: dict[str, Any], problem: Problem) -> Solution:
    if isinstance(problem, MinCostFlow) and problem.integer:
        # Whole amounts may be stored over a denominator such as 10. An algorithm would then send tenths.
        problem = problem.replace(**{name: as_whole(Rationals.of(problem.column(name))) for name in _AMOUNTS})
    if isinstance(problem, MinCostFlow) and problem.quadratic is not None:
        from netflow_cli.solvers.quadratic import scaling

        by_simplex = algorithm is AUTO or algorithm is min_cost.SIMPLEX
        return scaling.solve(problem, partial(_run_plain, algorithm, control, options), control, by_simplex=by_simplex)
    function = algorithm.function_for(problem.kind)
    if problem.kind in algorithm.problems:
        solution = function(problem, control, **options)
    else:
        from netflow_cli.solvers.reductions.to_min_cost import solve_as_min_cost

        solution = solve_as_min_cost(problem, lambda reduced: function(reduced, control, **options), control)
    solution.algorithm = solution.algorithm or algorithm.name
    return solution


def _inner(name: str) -> Inner:
    algorithm = find(name)
    if "min" not in algorithm.problems:
        kinds = " and ".join(f"'p {kind}'" for kind in algorithm.takes)
        raise InputError(f"--inner must name a min-cost algorithm, but {name} is for {kinds} problems")
    return Inner(name, partial(run, algorithm))


def preload(algorithm: Algorithm, problem: Problem) -> None:
    """Import an algorithm's code before the clock starts, so that the import does not count as solving time."""
    if algorithm.run_on_matrix is not None and takes_in_place(algorithm, problem):
        load(_ON_POINTS if problem.is_of_points else algorithm.run_on_matrix)
    else:
        algorithm.function_for(problem.kind)


@cache
def algorithms() -> dict[str, Algorithm]:
    """All algorithms. Looking for plug-ins takes longer than a small solve, so `find` tries the built-in ones first."""
    from importlib.metadata import entry_points

    found = dict(BUILT_IN)
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        try:
            algorithm = entry.load()
            if not isinstance(algorithm, Algorithm):
                raise TypeError("it is not an Algorithm")
            if algorithm.name in found:
                raise ValueError(f"the name {algorithm.name!r} is taken")
            found[algorithm.name] = algorithm
        except Exception as error:  # one broken plug-in must not disable the rest
            warnings.warn(f"the plug-in {entry.value} is ignored: {error}", stacklevel=2)
    return found


def find(name: str) -> Algorithm:
    if algorithm := BUILT_IN.get(name) or algorithms().get(name):
        return algorithm
    from difflib import get_close_matches

    close = get_close_matches(str(name).lower(), algorithms(), cutoff=0.5)
    hint = f"did you mean {' or '.join(close)}?" if close else f"the algorithms are {', '.join(algorithms())}"
    raise InputError(f"there is no algorithm {name!r}; {hint}")


def obstacle(algorithm: Algorithm, problem: Problem, control: Control) -> str | None:
    """Why the algorithm does not apply to the problem, or None if it does."""
    if problem.kind not in algorithm.takes:
        return f"it takes {', '.join(algorithm.takes)} problems, and this is a 'p {problem.kind}' problem"
    if algorithm.obstacle is None:
        return None
    if problem.column("quadratic") is not None:
        return _NO_QUADRATIC_COSTS
    return load(algorithm.obstacle)(questions.as_seen(problem, by_min_cost="min" in algorithm.problems), control)


def applicable(problem: Problem, control: Control) -> list[str]:
    return [name for name, algorithm in algorithms().items() if obstacle(algorithm, problem, control) is None]
