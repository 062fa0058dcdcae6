"""The generalized network simplex, for `p gmin` and every form of `p gen`.

Problem: least cost, with bounds on the arcs and outflow - sum(gain * inflow) = supply at the nodes. A `p gen` problem
takes this form once its terminals have loops that generate and absorb flow at their prices (with_costs.py).

Invariant: the flow is within bounds, and the basic arcs form trees with one cycle each, whose gain is not 1.

Method: primal pivots in floating point (float_simplex.py), from a basis that an estimate suggests (crash.py). The
gap of the last basis is then proved (basis_gap.py). If it cannot be, or an exact answer is asked for, the same
method goes on from that basis in rationals (exact_simplex.py). The least outflow is a second such problem, on the
nodes whose price is 0: maximum flows differ nowhere else.

Bound: finite; no polynomial bound is known. A pivot takes O(n) operations.

Numbers: any. With data beyond 1e-60 to 1e60, every pivot is exact.

Dantzig, Linear Programming and Extensions, 1963; Ahuja, Magnanti and Orlin, Network Flows, 1993, chapter 15.
"""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gain_terms import WithGains
from netflow_cli.solvers.certificates.gains import check
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.solvers.gains import verdicts
from netflow_cli.solvers.gains.columns import Floats
from netflow_cli.solvers.gains.finishing import UNPROVED, finishing
from netflow_cli.solvers.gains.simplex import exact_simplex
from netflow_cli.solvers.gains.simplex.basis import Basis, quotient
from netflow_cli.solvers.gains.simplex.basis_gap import Rounded, prove_basis
from netflow_cli.solvers.gains.simplex.crash import Start, estimated_start, plain_start
from netflow_cli.solvers.gains.simplex.exact_simplex import Outcome
from netflow_cli.solvers.gains.simplex.float_simplex import Attempt
from netflow_cli.solvers.gains.simplex.program import Program, scaled_program
from netflow_cli.solvers.gains.with_costs import least_outflow_problem, most_value_problem

NAME = "gen-simplex"
# The pivots for each node that `_from_rest` may make. They take a small part of the time of the exact finish that they
# may save.
_SECOND_TRY_PIVOTS = 3


def solve(problem: WithGains, control: Control, *, crash: bool = True) -> Solution:
    stats: Counter[str] = Counter(pivots=0, exact_pivots=0)
    # An overflow shows as a failed proof, after which exact arithmetic takes over.
    with np.errstate(all="ignore"):
        if isinstance(problem, GeneralizedFlow):
            first = _Stage(most_value_problem(problem), crash, stats, control, only_absorbs=not problem.price)
        else:
            first = _Stage(problem, crash, stats, control)
        solution = None if control.exact else _rounded_solution(problem, first)
        solution = solution or _exact_solution(problem, first)
    solution.stats = {**stats, **solution.stats}
    solution.algorithm = NAME
    return solution


class _Stage:
    """One problem with costs. It is solved in floating point, and the result is then proved or finished exactly."""

    def __init__(
        self,
        problem: GeneralizedMinCostFlow,
        crash: bool,
        stats: Counter[str],
        control: Control,
        only_absorbs: bool = False,
    ) -> None:
        """`only_absorbs` says that the last arc is the absorbing loop of a terminal that has no generating loop."""
        self.only_absorbs = only_absorbs
        self.problem, self.crash, self.stats, self.control = problem, crash, stats, control
        self.program, self.proof = scaled_program(problem), UNPROVED
        if self.program is not None:
            self.start = self._start_of(self.program)

    def _start_of(self, program: Program) -> Start:
        if not self.crash:
            return plain_start(program)
        # The estimate converges far sooner if that loop may also carry negative flow, which fixes the terminal's price.
        lower = np.append(program.lower[:-1], -np.inf) if self.only_absorbs else program.lower
        start = estimated_start(program._replace(lower=lower), self.control)
        np.maximum(start.flow, program.lower, out=start.flow)
        self.stats["crash_sweeps"] += start.sweeps
        return start

    def followed_by(self, problem: GeneralizedMinCostFlow) -> "_Stage":
        return _Stage(problem, self.crash, self.stats, self.control)

    @cached_property
    def attempt(self) -> Attempt:
        """The floating-point run. It avoids huge flows round cycles of gain 1, as they magnify rounding errors."""
        assert self.program is not None
        first = Attempt(self.problem, self.program, self.start, self.stats, self.control)
        if not first.seems_optimal or (freer := self.program.without_idle_limits(first.flow, first.price)) is None:
            return first
        second = Attempt(self.problem, freer, self._start_of(freer), self.stats, self.control)
        return second if second.seems_optimal and (second.flow <= self.program.upper).all() else first

    def infeasible(self) -> Solution | None:
        """The verdict that the problem is infeasible, if Farkas prices prove it.

        Such prices usually stay valid when rounded, so short ones are tried first.
        """
        if self.program is None:
            return None
        return self._infeasible_at(self.start.runaway) or self._infeasible_at(self.attempt.farkas)

    def _infeasible_at(self, price: Floats | None) -> Solution | None:
        if self.program is None or price is None:
            return None
        price = price / self.program.unit
        price /= np.abs(price).max(initial=0)
        short = next(filter(self.program.seems_infeasible_at, (price.round(2), price.round(6), price)), None)
        if short is None:
            return None
        solution = verdicts.infeasible(self.problem, Rationals.of(short).tolist())
        try:
            check(self.problem, solution)
        except RejectedError:
            return None
        return solution

    def rounded(self) -> Rounded | None:
        """None unless it is proved closely enough."""
        if self.program is None or self.attempt.farkas is not None or self.attempt.ray:
            return None
        rounded = prove_basis(self.problem, self.program, self.attempt.basis, self.control)
        if rounded is None and self.crash:
            rounded = self._from_rest(self.program)
        if rounded is None:
            return None
        self.proof = rounded.proof
        return rounded if self.proof.settles(self.problem) else None

    def _from_rest(self, program: Program) -> Rounded | None:
        """Try again from the plain start, in which every flow is as near to zero as its bounds allow.

        If many cycles have gain 1 except for rounding, the crash start fills them, and rounding then violates a bound.
        The plain start leaves them empty. Unless an absolute gap is asked for, it gets only a few pivots for each node.
        """
        effort = None if self.problem.absolute_gap else _SECOND_TRY_PIVOTS * self.problem.node_count
        attempt = Attempt(self.problem, program, plain_start(program), self.stats, self.control, effort)
        return prove_basis(self.problem, program, attempt.basis, self.control) if attempt.seems_optimal else None

    def exact(self) -> Outcome:
        problem, ray = self.problem, {} if self.program is None else self.attempt.ray
        if ray and not problem.supply.any() and not problem.lower.any():
            return Outcome("unbounded", [0] * problem.arc_count, [], ray)
        basis = Basis.artificial(problem) if self.program is None else self.attempt.polished_basis()
        return exact_simplex.finish(problem, basis, self.stats, finishing(self.control, self.proof), ray)


def _rounded_solution(problem: WithGains, first: _Stage) -> Solution | None:
    if isinstance(problem, GeneralizedMinCostFlow) and (solution := first.infeasible()):
        return solution
    if (rounded := first.rounded()) is None:
        return None
    proof, flow, price = rounded.proof, rounded.flow[: problem.arc_count], rounded.price
    if isinstance(problem, GeneralizedMinCostFlow):
        return verdicts.rounded_optimum(problem, proof, flow, price)
    price /= _price_level(problem, price)
    for node, fixed in problem.terminal_prices.items():
        price[node] = fixed
    if problem.seeks_least_outflow:
        is_free = price == 0
        free_arcs, delivering = is_free[problem.tail], is_free[problem.tail] & ~is_free[problem.head]
        returning = ~is_free[problem.tail] & is_free[problem.head]
        if (flow != problem.capacity.floats())[delivering].any() or flow[returning].any():
            return None
        if (second := first.followed_by(least_outflow_problem(problem, is_free)).rounded()) is None:
            return None
        flow[free_arcs] = second.flow[:-2]
    return verdicts.rounded_optimum(problem, proof._replace(value=0.0 - proof.value), flow, price)


def _exact_solution(problem: WithGains, first: _Stage) -> Solution:
    outcome = first.exact()
    flow = outcome.flow[: problem.arc_count]
    if isinstance(problem, GeneralizedMinCostFlow) and outcome.status == "infeasible":
        return verdicts.infeasible(problem, outcome.price)
    if outcome.status == "unbounded":
        ray = {arc: amount for arc, amount in outcome.ray.items() if arc < problem.arc_count}
        return verdicts.unbounded(problem, flow, ray)
    if isinstance(problem, GeneralizedFlow) and problem.seeks_least_outflow:
        is_free = np.array([price == 0 for price in outcome.price], bool)
        second = first.followed_by(least_outflow_problem(problem, is_free)).exact()
        for arc, amount in zip(np.flatnonzero(is_free[problem.tail]).tolist(), second.flow):
            flow[arc] = amount
    level = _price_level(problem, outcome.price) if isinstance(problem, GeneralizedFlow) else 1
    price = outcome.price if level == 1 else [quotient(each, level) for each in outcome.price]
    return verdicts.exact_optimum(problem, flow, price, first.control)


def _price_level(problem: GeneralizedFlow, price: Any) -> Any:
    """The factor by which the prices of `most_value_problem` are too high."""
    return 1 if problem.price else price[problem.source if problem.sink is None else problem.sink]
