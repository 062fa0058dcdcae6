"""The start of the simplex: an estimate of the optimal flow and prices, and the arcs that it puts in the basis."""

import math
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.gains.columns import Floats
from netflow_cli.solvers.gains.simplex.kernels.crash_sweeps import Estimator
from netflow_cli.solvers.gains.simplex.program import SAMPLE, Program, typical_size

# A round must be long enough to repay the selection of its arcs, which costs about four sweeps.
_SWEEPS_PER_ROUND = 20
_MOST_ROUNDS = 40
# The estimate ends once a round moves fewer arcs to or from a bound than this share of the nodes. From there on, pivots
# make quicker progress.
_SETTLED = 0.02
# The penalty weight is steered towards this multiple of (change in prices) / (change in flows). With 4 or more it tends
# to diverge.
_BALANCE = 2
# An arc at a bound is swept only if its reduced cost could change sign within this many rounds, at the speed of the
# last round.
_ROUNDS_AHEAD = 4


class Start(NamedTuple):
    """A flow within bounds, and prices that are thought to be within about `doubt` of the optimal ones.

    If the prices did not converge, `runaway` is their last change. For an infeasible problem that vector is often a set
    of Farkas prices.
    """

    flow: Floats
    price: Floats
    doubt: float
    sweeps: int
    runaway: Floats | None = None

    def basic_arcs(self, program: Program) -> Indices:
        """The arcs that lie between their bounds, the farthest from them first."""
        room = np.minimum(self.flow - program.lower, program.upper - self.flow)
        arcs = np.flatnonzero(room > 0)
        return arcs[np.argsort(-room[arcs], kind="stable")].astype(np.int32)


def price_scale(program: Program) -> float:
    return typical_size(program.cost) or 1.0


def plain_start(program: Program) -> Start:
    return Start(np.clip(0, program.lower, program.upper), np.zeros(len(program.supply)), price_scale(program), 0)


def estimated_start(program: Program, control: Control) -> Start:
    flow, price, scale, sweeps, _ = plain_start(program)
    volume = min(filter(None, (typical_size(program.upper - program.lower), typical_size(program.supply))), default=1.0)
    penalty_weight, drift = _BALANCE * scale / volume, math.inf
    sample = slice(None, None, len(flow) // SAMPLE + 1)
    estimator, places = Estimator(program, flow, price, control), _places(program, flow)
    for _ in range(_MOST_ROUNDS):
        flow_before, price_before, places_before = flow.copy(), price.copy(), places
        estimator.improve(_SWEEPS_PER_ROUND, penalty_weight, _ROUNDS_AHEAD * drift)
        sweeps += _SWEEPS_PER_ROUND
        rise, places = price - price_before, _places(program, flow)
        price_move, flow_move = _length(rise), _length(flow - flow_before)
        if not math.isfinite(price_move + flow_move):
            return plain_start(program)._replace(sweeps=sweeps)
        felt = rise[program.tail[sample]] - program.gain[sample] * rise[program.head[sample]]
        drift = _length(felt) / math.sqrt(max(1, len(felt)))
        if np.count_nonzero(places != places_before) <= _SETTLED * len(price) and drift < _SETTLED * scale:
            break
        # Move to the geometric mean of the weight and its target, but by no more than a factor of 4.
        target = _BALANCE * price_move / flow_move if flow_move else math.inf
        penalty_weight *= min(max(math.sqrt(target / penalty_weight), 1 / 4), 4)
    else:
        return Start(flow, price, drift, sweeps, rise)
    return Start(flow, price, drift, sweeps)


def _places(program: Program, flow: Floats) -> np.ndarray:
    return (flow > program.lower).view(np.int8) + (flow >= program.upper).view(np.int8)


def _length(vector: Floats) -> float:
    """The Euclidean length, without BLAS, whose order of summation differs between machines."""
    return math.sqrt(np.square(vector).sum())
