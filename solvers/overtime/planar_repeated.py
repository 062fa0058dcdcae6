"""Temporally repeated flow on an (s,t)-planar network, as Schiopu and Ciurea find it, with one repair.

Hassin's method gives a static maximum flow, minimum-mean cycle cancelling makes it cheapest, and its paths are
repeated. The paper keeps the flow's value at its maximum, which is wrong when the horizon is short. Here the cycles may
pass through the return arc, in either direction, and so lower the value. See `repeated` for the rest.

Schiopu and Ciurea, The maximum flows in planar dynamic networks, 2016.
"""

from contextlib import suppress

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.width import TooWideError
from netflow_cli.solvers.mincost import cycle_cancelling
from netflow_cli.solvers.mincost.engine import Outcome, run_engine
from netflow_cli.solvers.mincost.standard_form import standard_form
from netflow_cli.solvers.overtime import repeated, verdicts
from netflow_cli.solvers.overtime.amounts import filled
from netflow_cli.solvers.planar import hassin

_NOT_EARLIEST = "it repeats one static flow, which need not be best at every time"


def solve(problem: FlowOverTime, control: Control) -> Solution:
    if reason := _unfit(problem, control):
        raise NotApplicableError(reason)
    # Hassin's step comes first, as it refuses a network that is not planar.
    repetition = _PlanarRepetition(problem, control, cycle_cancelling.engine)
    return verdicts.without_search(problem, control) or repetition.solve()


def obstacle(problem: FlowOverTime, control: Control) -> str | None:
    return _unfit(problem, control) or hassin.obstacle(problem, control)


def _unfit(problem: FlowOverTime, control: Control) -> str | None:
    return repeated.obstacle(problem, control) or (_NOT_EARLIEST if problem.earliest_arrival else None)


class _PlanarRepetition(repeated.Repetition):
    def maximum_flow(self) -> tuple[Integers, Mask]:
        network = self.network
        static = MaxFlow(
            tail=network.tail,
            head=network.head,
            capacity=network.capacity,
            source=network.source,
            sink=network.sink,
            labels=self.problem.labels,
        )
        solution = hassin.solve(static, self.control)
        self.stats["faces"] = int(solution.stats["faces"])
        return Rationals.of(solution.flows).over(1), Rationals.of(solution.potentials).numerator == 0

    def cheapest_flow(self, reward: int) -> Outcome:
        network = self.network
        tail, head, capacity, cost = network.with_arc(network.sink, network.source, self.most + 1, -reward)
        form = standard_form(tail, head, capacity, cost, network.supplies(0))
        # The standard form lowers needlessly large capacities, but never below that of the return arc. So Hassin's flow
        # still fits them.
        start = np.concatenate((self.start, filled(1, self.most)))
        if form.fits_kernels():
            with suppress(TooWideError):
                return self.engine(form, self.control, start)
        # Numbers that are too long for the kernels are solved in rounds, on the residual network of Hassin's flow.
        room, costs = np.concatenate((integers.minus(capacity, start), start)), np.concatenate((cost, -cost))
        residual = standard_form(np.r_[tail, head], np.r_[head, tail], room, costs, network.supplies(0))
        outcome = run_engine(self.engine, residual, self.control)
        assert outcome.flow is not None
        return outcome._replace(flow=integers.plus(start, integers.minus(*np.split(outcome.flow, 2))))
