"""Proximity scaling for convex quadratic costs.

Problem: a min-cost flow in which an arc that carries x costs cost * x + quadratic * x^2.

Invariant: after the first round the flow is exactly feasible. A secant lies above its parabola and meets it at the
current flow, so no later round raises the cost. The linear arcs of an answer obey complementary slackness exactly.

Method: a round replaces each parabola by a few secants around the flow, and solves that linear problem. The gap is the
flow's cost less the lower bound that the potentials give. A secant's width is in proportion to 1 / sqrt(quadratic), so
that all arcs contribute about equally to the gap. After a round the widths are about halved, with two exceptions. They
stay the same if most of the gap is on arcs whose flow is more than a width from its best value, and they grow if the
outer secants were too short. For whole flows, the method ends when no single unit can move at a profit. For continuous
flows, it ends when the gap is small enough.

Bound: about log2(U / w) rounds, for flows up to U and a last width of w.

Numeric limits: flows and potentials are exact. Widths are chosen in floating point, hence the range of the data.

Minoux, Solving integer minimum cost flows with separable convex cost objective polynomially, Math. Programming Study 26
(1986). Hochbaum and Shanthikumar, Convex separable optimization is not much harder than linear optimization, J. ACM 37
(1990).
"""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError, InternalError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.columns import as_whole, fractional, magnitudes
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import ratio
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.quadratic import MAX_GAP, allowed_gap
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost import verdicts
from netflow_cli.solvers.paths.rounds import feasible_potentials
from netflow_cli.solvers.quadratic import linear
from netflow_cli.solvers.quadratic.linear import Solve
from netflow_cli.solvers.quadratic.pieces import REACH, Iterate, Margins, Pieces, likely_pieces, pieces_of
from netflow_cli.solvers.quadratic.rounded import carried_over, rounded

Floats = NDArray[np.float64]

# Widths are 1, 2 or 5 times a power of ten, which keeps the flows short decimals. A step is one place in that series.
_DIGITS = np.array([1, 2, 5])
_STEPS_PER_DECADE = len(_DIGITS)
# The gap is computed in doubles, so it must be this far within what is allowed.
_SAFETY = 0.9
# Within 10^-60 to 10^60, the squares and quotients of the data stay within the range of a double.
_MOST_DIGITS = 60
# A limit on the rounds. It is several times the number of steps from the widest secant that such data can need to the
# narrowest.
_MOST_ROUNDS = 5000
# With fewer arcs, long numbers take no longer than the fixed cost of a round.
_FEW_ARCS = 200


def solve(problem: MinCostFlow, solve_linear: Solve, control: Control, *, by_simplex: bool) -> Solution:
    """The problem has no limits at nodes and no forbidden arcs. With `by_simplex`, later rounds restart the simplex."""
    if not Rationals.of(problem.quadratic).any():
        # Only forbidden arcs had a quadratic term.
        return solve_linear(problem.replace(quadratic=None))
    _check_range(problem)
    run, at, level = _Run(solve_linear, control, by_simplex), Iterate.of(problem), _first_level(problem)
    if problem.arc_count >= _FEW_ARCS and (short := rounded(problem)) is not None:
        solution, answer, last_level = run.converge(short, Iterate.of(short), level)
        if solution.status == "optimal":
            at, level = carried_over(answer, at), last_level
    return run.with_counts(run.converge(problem, at, level)[0])


class _Run:
    """Solves the rounds, and adds up their statistics."""

    def __init__(self, solve_linear: Solve, control: Control, by_simplex: bool) -> None:
        self.solve_linear, self.control, self.by_simplex = solve_linear, control, by_simplex
        self.rounds, self.last_algorithm = 0, ""
        self.counts: dict[str, Counter[str]] = {}

    def converge(self, problem: MinCostFlow, at: Iterate, level: int) -> tuple[Solution, Iterate, int]:
        """From a flow within the bounds to the answer. Also gives that as an iterate, and the last level."""
        quadratic = Rationals.of(problem.quadratic).floats()
        # An arc's width is the place `level + offset` in the series.
        offset = np.rint(-_STEPS_PER_DECADE / 2 * np.log10(np.where(quadratic > 0, quadratic, quadratic.max())))
        margins, offset, is_finer = Margins.of(at), offset.astype(np.int64), False
        for done in range(_MOST_ROUNDS):
            places = level + offset + round(_STEPS_PER_DECADE * math.log10(at.flow_scale))
            if not problem.integer and (lacking := -(int(places.min()) // _STEPS_PER_DECADE)) > 0:
                at, places = at.refined(10**lacking), places + _STEPS_PER_DECADE * lacking
                margins = Margins.of(at)
            width = _in_series(np.maximum(places, 0))
            pieces, answer = self._round(at, margins, width, is_first=not done, is_finer=is_finer)
            if answer.status != "optimal":
                return _verdict(problem, at, pieces, answer), at, level
            before, at = at.flow, at.moved(pieces, *_whole_optimum(at, pieces, answer, self.control))
            change = abs(integers.minus(at.flow, before))
            if not problem.integer and not change.any():
                at = _with_exact_potentials(at, self.control)
            margins = Margins.of(at)
            if is_finer and ((at.quadratic == 0) & (margins.reduced != 0) & (margins.room() != 0)).any():
                # A linear arc that was left out should have moved.
                is_finer = False
                continue
            gaps, is_off = _gaps(at, margins, width, quadratic, is_whole=problem.integer)
            if (proof := _proof(problem, at, quadratic, float(gaps.sum()))) is not None:
                return _optimum(at, proof), at, level
            last, level = level, _next_level(level, gaps, is_off, is_off & (change >= integers.times(width, REACH)))
            is_finer = level < last
        raise InternalError(f"the quadratic costs did not converge in {_MOST_ROUNDS} rounds")

    def _round(
        self, at: Iterate, margins: Margins, width: Integers, is_first: bool, is_finer: bool
    ) -> tuple[Pieces, Solution]:
        """Only a round with finer secants than the last leaves arcs out, so a repeated one is sure to make progress."""
        self.rounds += 1
        self.control.check()
        self.control.progress(f"quadratic costs, round {self.rounds}")
        unmet, ample = np.zeros(len(at.supply), np.int64), None
        if is_first:
            unmet = integers.minus(at.supply, integers.net_outflow(len(unmet), at.tail, at.head, at.flow))
            # No arc needs to carry more than all that is unmet, so this problem is feasible if the true one is.
            ample = integers.total(abs(unmet)) + 1
        pieces = likely_pieces(at, margins, width) if is_finer else pieces_of(at, margins, width, ample)
        answer = linear.from_basis(at, pieces, unmet, self.control, is_first=is_first) if self.by_simplex else None
        answer = answer or linear.by_any_algorithm(at, pieces, unmet, self.solve_linear)
        if not is_first and answer.status in ("infeasible", "unbounded"):
            raise InternalError(f"{answer.algorithm} calls a linear problem {answer.status}, though it has an optimum")
        self.last_algorithm = answer.algorithm
        self.counts.setdefault(answer.algorithm, Counter()).update(answer.stats)
        return pieces, answer

    def with_counts(self, solution: Solution) -> Solution:
        """The counts of an algorithm other than the last one go under its name."""
        solution.algorithm = self.last_algorithm
        solution.stats["quadratic_rounds"] = self.rounds
        for algorithm, counts in self.counts.items():
            prefix = "" if algorithm == self.last_algorithm else f"{algorithm}_".replace("-", "_")
            solution.stats |= {prefix + name: count for name, count in counts.items()}
        return solution


def _optimum(at: Iterate, stats: dict[str, int | float]) -> Solution:
    value = integers.dot(at.flow, integers.plus(at.cost, integers.times(at.quadratic, at.flow)))
    flows, potentials = Rationals(at.flow, at.flow_scale), Rationals(at.potential, at.cost_scale)
    return Solution("optimal", ratio(value, at.flow_scale * at.cost_scale), flows, potentials, stats)


def _check_range(problem: MinCostFlow) -> None:
    largest, least = Rationals.of([10**_MOST_DIGITS]), Rationals.of([Fraction(1, 10**_MOST_DIGITS)])
    for name, column in (problem.columns("arcs") | problem.columns("nodes")).items():
        if column.is_long:
            size = magnitudes(column.with_infinite(None))
            if (beyond := (size.minus(largest).signs() > 0) | (size.minus(least).signs() * size.signs() < 0)).any():
                row = int(beyond.argmax())
                owner = problem.node_name(row) if name == "supply" else problem.arc_name(row)
                raise InputError(
                    f"with quadratic costs, numbers must be 0 or from 1e-{_MOST_DIGITS} to 1e{_MOST_DIGITS} in size, "
                    f"and the {name} of {owner} is not; change the units, or write inf for no limit"
                )


def _first_level(problem: MinCostFlow) -> int:
    """The inner secants should span a typical flow: a supply, or what makes the quadratic term match the linear one."""
    quadratic = Rationals.of(problem.quadratic).floats()
    curved = quadratic > 0
    amounts = np.abs(np.r_[problem.supply.floats(), problem.lower.floats()])
    typical = np.median(amounts[amounts > 0]) if amounts.any() else 0
    balancing = np.abs(problem.cost.floats()[curved]) / (2 * quadratic[curved])
    span = (problem.capacity.floats() - problem.lower.floats())[curved]
    scaled = np.minimum(np.maximum(typical, balancing), span) * np.sqrt(quadratic[curved]) / 2
    return round(_STEPS_PER_DECADE * math.log10(np.median(scaled[scaled > 0]))) if scaled.any() else 0


def _next_level(level: int, gaps: Floats, is_off: Mask, is_cut_short: Mask) -> int:
    """Secants of width w leave a gap of at most quadratic * w^2 / 4, so a far smaller gap lets levels be skipped."""
    if 2 * gaps[is_off].sum() > gaps.sum():
        return level + _STEPS_PER_DECADE * bool(is_cut_short.any())
    return min(level - 1, math.ceil(_STEPS_PER_DECADE / 2 * math.log10(4 * gaps.max())))


def _in_series(places: Integers) -> Integers:
    decade, step = np.divmod(places, _STEPS_PER_DECADE)
    powers = integers.compact(np.array([10**power for power in range(decade.max() + 1)], object))
    return integers.times(powers[decade], _DIGITS[step])


def _whole_optimum(at: Iterate, pieces: Pieces, answer: Solution, control: Control) -> tuple[Integers, Integers]:
    """The changes of flow and of potential. Potentials that are left out, or are not whole, are searched for."""
    change = _as_integers(Rationals.of(answer.flows), answer.algorithm)
    if answer.potentials is not None and not fractional(Rationals.of(answer.potentials)).any():
        return change, _as_integers(Rationals.of(answer.potentials), answer.algorithm)
    can_rise, can_fall = pieces.uncapacitated | (change < pieces.high), change > pieces.low
    potential = _fitting_potentials(at, pieces.arc, pieces.cost, can_rise, can_fall, control)
    if potential is None:
        raise InternalError(f"{answer.algorithm} gave a flow that is not optimal for its linear problem")
    return change, potential


def _as_integers(column: Rationals, algorithm: str) -> Integers:
    if fractional(column).any():
        raise InputError(f"{algorithm} gave fractions for a problem in whole numbers, so it cannot do quadratic costs")
    return as_whole(column).numerator


def _fitting_potentials(
    at: Iterate, arc: NDArray[np.intp], cost: Integers, can_rise: Mask, can_fall: Mask, control: Control
) -> Integers | None:
    """Potentials under which no change on these arcs pays, or None if there is a negative cycle."""
    tail = np.r_[at.tail[arc[can_rise]], at.head[arc[can_fall]]]
    head = np.r_[at.head[arc[can_rise]], at.tail[arc[can_fall]]]
    lengths = Rationals(np.r_[cost[can_rise], -cost[can_fall]])
    cycle, potentials = feasible_potentials(len(at.supply), tail, head, lengths, control)
    return None if cycle else _as_integers(potentials, "the search")


def _with_exact_potentials(at: Iterate, control: Control) -> Iterate:
    """A flow that a round did not change may be the exact optimum, which potentials from secants do not show."""
    reduced, rise, fall = Margins.of(at)
    potential = _fitting_potentials(at, np.arange(len(reduced)), reduced, rise != 0, fall != 0, control)
    return at if potential is None else at._replace(potential=integers.plus(at.potential, potential))


def _gaps(at: Iterate, margins: Margins, width: Integers, quadratic: Floats, *, is_whole: bool) -> tuple[Floats, Mask]:
    """What each arc would save by moving to its best flow for the potentials, and whether a move of one width pays."""
    size, room = abs(margins.reduced), margins.room()
    arcs = np.flatnonzero((room != 0) & (quadratic > 0) & (size > at.quadratic * is_whole))
    slope, limit = Rationals(size[arcs], at.cost_scale).floats(), Rationals(room[arcs], at.flow_scale).floats()
    step = np.minimum(slope / (2 * quadratic[arcs]), np.where(limit < 0, np.inf, limit))
    gaps, is_off = np.zeros(len(size)), np.zeros(len(size), bool)
    gaps[arcs] = step * (slope - quadratic[arcs] * step)
    is_off[arcs] = size[arcs] > integers.times(at.quadratic[arcs], width[arcs])
    return gaps, is_off


def _proof(problem: MinCostFlow, at: Iterate, quadratic: Floats, gap: float) -> dict[str, int | float] | None:
    """The statistic that states the gap, or None while it is too large."""
    if problem.integer or not gap:
        return None if gap else {} if problem.integer else {"gap": 0}
    flow, cost = Rationals(at.flow, at.flow_scale).floats(), problem.cost.floats()
    squares = (quadratic * flow * flow).sum()
    value, gross = abs((cost * flow).sum() + squares), np.abs(cost * flow).sum() + squares
    if gap > _SAFETY * allowed_gap(Fraction(value), Fraction(gross), problem.absolute_gap):
        return None
    return {"gap": _rounded_up(gap / value)} if gap <= _SAFETY * MAX_GAP * value else {"absolute_gap": _rounded_up(gap)}


def _rounded_up(amount: float) -> float:
    """To three digits, with room for the errors of the doubles that it came from."""
    return float(f"{amount * 1.006:.2e}")


def _verdict(problem: MinCostFlow, at: Iterate, pieces: Pieces, answer: Solution) -> Solution:
    """A cut for the pieces is one for the arcs. Only linear arcs have pieces without a limit, so a cycle is linear."""
    verdict = replace(answer, flows=None, potentials=None, stats={}, ray=pieces.arc[list(answer.ray)].tolist())
    if answer.status == "unbounded" and answer.flows is not None:
        change = _as_integers(Rationals.of(answer.flows), answer.algorithm)
        verdict.flows = Rationals(at.moved(pieces, change, at.potential).flow, at.flow_scale)
    if len(verdict.ray):
        verdict.explanation = verdicts.explain_cycle(problem, verdict.ray)
    elif len(verdict.cut):
        verdict.explanation = verdicts.explain_cut(problem, verdict.cut)
    return verdict
