"""The algorithms that can start from an earlier answer, and how each does."""

from collections.abc import Callable
from functools import partial
from typing import Any

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError, NotApplicableError
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.algorithm import load

_HERE = "netflow_cli.solvers"
NAMES = ("auto", "simplex", "gt", "ssp")


def check_start(name: str, problem: Problem | None = None) -> None:
    if problem is not None and problem.kind not in ("min", "asn"):
        raise InputError(f"--start applies to 'p min' and 'p asn' problems, and this is a 'p {problem.kind}' problem")
    if name not in NAMES:
        raise NotApplicableError(f"{name} cannot use a start; leave out --start, or choose from {', '.join(NAMES)}")


def solver(name: str) -> Callable[..., Solution]:
    """Called as an algorithm's `run` on a min-cost problem, with the further option `start`."""
    from netflow_cli.solvers.reductions import warm_start

    if name == "auto":
        return load(f"{_HERE}.auto.warm:solve")
    if name == "simplex":
        return warm_start.solver(warm_start.by_simplex, load(f"{_HERE}.mincost.simplex:engine"))
    engine: Any = load(f"{_HERE}.mincost.{'goldberg_tarjan' if name == 'gt' else 'successive_paths'}:engine")
    repairing = partial(engine, nearly_solved=True) if name == "gt" else engine
    return warm_start.solver(warm_start.on_residual_network(repairing), engine)
