"""Solve every form of `p gen` with an algorithm that takes only circulations with finite capacities.

A sink becomes the source of the circulation. The true source is then supplied by a loop that doubles its flow.

With a price, the sink is merged into the source, and flow between the two is converted at that price.

The least outflow takes a second circulation. Maximum flows differ only among the nodes of price 0, so that circulation
works in the residual network of those nodes, and returns as much as it can to the source.

Infinite capacities are replaced by a finite limit, which is squared until the prices show that it does not bind. The
problem is unbounded exactly if the uncapacitated arcs alone can generate a flow of positive value.
"""

import math
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.decimals import Rows
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.base.control import Control, unwatched
from netflow_cli.solvers.gains import verdicts
from netflow_cli.solvers.gains.columns import (
    Values,
    as_floats,
    capped,
    entries,
    exact_column,
    joined,
    polled,
    scaled,
)
from netflow_cli.solvers.gains.finishing import exactly
from netflow_cli.solvers.gains.flow_gap import prove

# A flow below this share of the arc's former flow is taken for rounding error. It equals a few dozen roundings.
_NEGLIGIBLE = 1e-14


class Answer(NamedTuple):
    """An optimal, balanced flow and its prices: both lists of exact numbers, or both arrays of doubles."""

    flow: Values
    price: Values
    stats: dict[str, int]

    @property
    def is_exact(self) -> bool:
        return not isinstance(self.flow, np.ndarray)


# Called as engine(circulation, control, **options), on a GeneralizedFlow with finite capacities and no sink. The
# answer is exact if control.exact is set.
Engine = Callable[..., Answer]


def solver(engine: Engine) -> Callable[..., Solution]:
    """The registry's `run` function for an engine."""

    def solve(problem: GeneralizedFlow, control: Control, **options: Any) -> Solution:
        runs = _Runs(engine, options)
        solution = runs.solve(problem, control)
        solution.stats = {**runs.stats, **solution.stats}
        return solution

    return solve


class _Runs:
    """The runs of an engine that answer one problem, and their statistics."""

    def __init__(self, engine: Engine, options: dict[str, Any]) -> None:
        self.engine, self.options = engine, options
        self.watch = options.get("watch", unwatched)
        self.stats: Counter[str] = Counter()

    def solve(self, problem: GeneralizedFlow, control: Control) -> Solution:
        capacity = problem.capacity
        limit = 2 + sum(map(math.ceil, entries(capacity.take(~capacity.infinite_mask()), control)))
        price_fits = as_floats(exact_column([problem.price or 1])) is not None
        if solution := self._solve_within(problem, limit, control if price_fits else exactly(control), control):
            return solution
        if ray := self._ray(problem, exactly(control)):
            return verdicts.unbounded(problem, [0] * problem.arc_count, ray)
        while not (solution := self._solve_within(problem, limit := limit**2, exactly(control), control)):
            pass
        return solution

    def _solve_within(self, problem: GeneralizedFlow, limit: int, control: Control, asked: Control) -> Solution | None:
        """The solution with `limit` in place of infinity, if its prices prove it optimal without that limit too."""
        finite = problem.replace(capacity=capped(problem.capacity, limit))
        answer = self._most_value(finite, control)
        if answer.is_exact and _limit_binds(problem, answer.price):
            return None
        flow = answer.flow
        if problem.seeks_least_outflow:
            flow = self._least_outflow(problem, answer, exactly(control) if answer.is_exact else control, limit)
        if isinstance(flow, list):
            return verdicts.exact_optimum(problem, flow, list(answer.price), asked)
        price = np.asarray(answer.price)
        return verdicts.rounded_optimum(problem, prove(problem, flow, price, control), flow, price)

    def _circulate(self, circulation: GeneralizedFlow, control: Control) -> Answer:
        control.check()
        answer = self.engine(circulation, control, **self.options)
        self.stats.update(answer.stats)
        return answer

    def _most_value(self, problem: GeneralizedFlow, control: Control) -> Answer:
        """Solve any form with finite capacities, leaving the least outflow aside."""
        if problem.sink is None:
            answer = self._circulate(problem, control)
        elif problem.price is None:
            answer = self._circulate(_fed_by_loop(problem, problem.sink), control)
        else:
            answer = self._circulate(_merged(problem, problem.sink, problem.price), control)
            rate = Fraction(problem.price) if answer.is_exact else float(problem.price)
            for arc in np.flatnonzero(problem.tail == problem.sink).tolist():
                answer.flow[arc] /= rate
        # Negative prices are raised to 0. That does not raise max(0, gain * p(head) - p(tail)) on any arc.
        price: Values = [max(0, each) for each in answer.price] if answer.is_exact else np.maximum(answer.price, 0.0)
        for node, fixed in problem.terminal_prices.items():
            price[node] = fixed
        return Answer(answer.flow[: problem.arc_count], price, {})

    def _ray(self, problem: GeneralizedFlow, control: Control) -> dict[int, Exact]:
        """A profitable flow on the uncapacitated arcs, if there is one."""
        if problem.capacity.infinite is None:
            return {}
        self.watch("ray")
        unit = problem.replace(capacity=Rationals(problem.capacity.infinite.astype(np.int64)))
        flow = list(self._most_value(unit, control).flow)
        return {arc: x for arc, x in enumerate(flow) if x} if verdicts.exact_value(problem, flow, control) > 0 else {}

    def _least_outflow(self, problem: GeneralizedFlow, answer: Answer, control: Control, limit: int) -> Values:
        is_free = np.array([price == 0 for price in answer.price], bool)
        arcs = np.flatnonzero(is_free[problem.tail] & is_free[problem.head])
        flow = [Fraction(x) for x in polled(answer.flow, control)]
        outflow = -verdicts.excess(problem, flow, problem.source)
        if outflow <= 0 or not len(arcs):
            return answer.flow
        self.watch("least_outflow", arcs, flow, answer.price)
        residual = _residual(problem, arcs, flow, outflow, control)
        while True:
            change = self._circulate(residual.replace(capacity=capped(residual.capacity, limit)), control)
            if _holds_without_limit(residual, change, control):
                break
            control, limit = exactly(control), limit**2
        for index, arc in enumerate(polled(arcs.tolist(), control)):
            undone = Fraction(change.flow[len(arcs) + index]) / Fraction(problem.gain[arc])
            flow[arc] += Fraction(change.flow[index]) - undone
        if answer.is_exact:
            return [simplest(x) for x in flow]
        rounded = np.array(flow, float)
        # An arc that was emptied keeps the rounding error of its former flow.
        return np.where(
            rounded > _NEGLIGIBLE * np.asarray(answer.flow), np.minimum(rounded, problem.capacity.floats()), 0.0
        )


def _holds_without_limit(problem: GeneralizedFlow, answer: Answer, control: Control) -> bool:
    if answer.is_exact:
        return not _limit_binds(problem, answer.price)
    return prove(problem, np.asarray(answer.flow), np.asarray(answer.price), control).settles(problem)


def _limit_binds(problem: GeneralizedFlow, price: Values) -> bool:
    arcs = np.flatnonzero(problem.capacity.infinite_mask()).tolist()
    return any(problem.gain[arc] * price[problem.head[arc]] > price[problem.tail[arc]] for arc in arcs)


def _fed_by_loop(problem: GeneralizedFlow, sink: int) -> GeneralizedFlow:
    """The circulation in which a loop supplies the source. The loop is never full, so the source's price stays 0."""
    plenty = 1 + math.ceil(sum(problem.capacity.take(problem.tail == problem.source)))
    return GeneralizedFlow(
        tail=np.append(problem.tail, problem.source),
        head=np.append(problem.head, problem.source),
        capacity=joined(problem.capacity, [plenty]),
        gain=joined(problem.gain, [2]),
        source=sink,
        node_count=problem.node_count,
    ).asking(absolute_gap=problem.absolute_gap)


def _merged(problem: GeneralizedFlow, sink: int, price: Exact) -> GeneralizedFlow:
    leaves, enters = problem.tail == sink, problem.head == sink
    return GeneralizedFlow(
        tail=np.where(leaves, problem.source, problem.tail),
        head=np.where(enters, problem.source, problem.head),
        capacity=scaled(problem.capacity, leaves, price),
        gain=scaled(scaled(problem.gain, enters, price), leaves, 1 / Fraction(price)),
        source=problem.source,
        node_count=problem.node_count,
    ).asking(absolute_gap=problem.absolute_gap)


def _residual(
    problem: GeneralizedFlow, arcs: Rows, flow: list[Fraction], outflow: Exact, control: Control
) -> GeneralizedFlow:
    """These arcs forwards, then backwards, then an arc by which a new node collects up to `outflow` from the source."""
    gains, room, delivered, inverses = [], [], [], []
    for arc in polled(arcs.tolist(), control):
        capacity, gain = problem.capacity[arc], Fraction(problem.gain[arc])
        gains.append(gain)
        inverses.append(1 / gain)
        room.append(capacity if capacity == math.inf else max(0, capacity - flow[arc]))
        delivered.append(gain * flow[arc])
    return GeneralizedFlow(
        tail=np.concatenate([problem.tail[arcs], problem.head[arcs], [problem.source]]),
        head=np.concatenate([problem.head[arcs], problem.tail[arcs], [problem.node_count]]),
        capacity=exact_column([*room, *delivered, outflow]),
        gain=exact_column([*gains, *inverses, 1]),
        source=problem.node_count,
    )
