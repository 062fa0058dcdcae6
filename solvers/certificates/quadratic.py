"""Proofs of optimality with quadratic costs.

For potentials d, an arc with the flow x has the reduced marginal cost r = cost + 2 * quadratic * x + d(tail) - d(head).
Changing its flow by s changes its reduced cost by r * s + quadratic * s^2.

A whole flow is optimal if no step of 1 or -1 within the bounds makes that negative. For a continuous flow, the most
that each arc could save on its own adds up to the gap: no feasible flow is cheaper by more.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.columns import fractional, products
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Exact, format_number
from netflow_cli.instances.problems.quadratic import allowed_gap, gross_cost, unit_costs_at
from netflow_cli.instances.problems.rounding import readable
from netflow_cli.solvers.certificates.conditions import first
from netflow_cli.solvers.certificates.network import Network
from netflow_cli.solvers.certificates.rejection import DualsRejectedError, RejectedError

# Each arc's saving is rounded up, by less than 2^-40 of itself.
_GUARD_BITS = 40


def cost_of(network: Network, flows: Rationals) -> Exact:
    return flows.dot(unit_costs_at(flows, network.cost, network.quadratic))


def tolerance_for(network: Network, flows: Rationals) -> Exact:
    """How far the cost of this continuous flow may be above a lower bound."""
    assert network.quadratic is not None
    gross = gross_cost(flows, network.cost, network.quadratic)
    return allowed_gap(cost_of(network, flows), gross, network.absolute_gap)


def check_whole(network: Network, flows: Rationals) -> None:
    if (arc := first(fractional(flows))) is not None:
        raise RejectedError(f"{network.arc_name(arc)} carries {format_number(flows[arc])}, which is not a whole number")


def check_linear_ray(network: Network, ray: Sequence[int]) -> None:
    if network.quadratic is not None and (place := first(network.quadratic.signs()[np.asarray(ray)] > 0)) is not None:
        raise RejectedError(
            f"the listed arcs do not prove unboundedness: {network.arc_name(ray[place])} has a quadratic cost"
        )


def check_optimal(network: Network, flows: Rationals, potentials: Rationals, head: Indices) -> None:
    """Check that the potentials prove the flow optimal. `head` indexes them by each arc's head, as in `with_tolls`."""
    assert network.quadratic is not None
    slope = products(network.quadratic, flows)
    reduced = network.cost.reduced(potentials, network.tail, head).plus(slope).plus(slope)
    allowed = ~network.cost.infinite_mask()
    rising = (reduced.signs() < 0) & flows.below(network.capacity) & allowed
    falling = (reduced.signs() > 0) & network.lower.below(flows) & allowed
    arcs = np.flatnonzero(rising | falling)
    is_rising, flows_there = rising[arcs], flows.take(arcs)
    gain = Rationals.where(is_rising, -reduced.take(arcs), reduced.take(arcs))
    quadratic = network.quadratic.take(arcs)
    if network.integer:
        if (place := first(quadratic.below(gain))) is not None:
            raise DualsRejectedError(
                f"the duals do not prove optimality: by them, one unit {'more' if is_rising[place] else 'less'} on "
                f"{network.arc_name(int(arcs[place]))} would save {format_number(gain[place] - quadratic[place])}"
            )
        return
    room = Rationals.where(
        is_rising, network.capacity.take(arcs).minus(flows_there), flows_there.minus(network.lower.take(arcs))
    )
    if (place := first(room.infinite_mask() & (quadratic.signs() == 0))) is not None:
        raise DualsRejectedError(
            f"the duals do not prove optimality: {network.arc_name(int(arcs[place]))} has reduced cost "
            f"{format_number(-gain[place])}, and neither a capacity nor a quadratic cost"
        )
    savings = _savings(gain, quadratic, room)
    gap = Fraction(sum(savings.numerator.tolist()), common_denominator(savings))
    if gap and gap > (tolerance := tolerance_for(network, flows)):
        worst = int(arcs[savings.numerator.argmax()])
        raise DualsRejectedError(
            f"the duals do not prove optimality: they leave a gap of {readable(gap)}, and {readable(tolerance)} is "
            f"allowed; {network.arc_name(worst)} has the largest part of it"
        )


def _savings(gain: Rationals, quadratic: Rationals, room: Rationals) -> Rationals:
    """For each arc, the greatest gain * s - quadratic * s^2 with 0 <= s <= room, rounded up."""
    scale, flow_scale = math.lcm(common_denominator(gain), common_denominator(quadratic)), common_denominator(room)
    # With s in units of 1 / flow_scale, a saving is (g * s - q * s^2) / (scale * flow_scale^2).
    g, q, limit = (
        each.astype(object) for each in (gain.over(scale * flow_scale), quadratic.over(scale), room.over(flow_scale))
    )
    shift = integers.magnitude(q).bit_length() + _GUARD_BITS + 2
    inside = room.infinite_mask() | (g < 2 * q * limit)
    savings = np.empty(len(g), object)
    savings[inside] = -(-(g[inside] ** 2 << shift) // (4 * q[inside]))
    savings[~inside] = (limit[~inside] * (g[~inside] - q[~inside] * limit[~inside])) << shift
    return Rationals(savings, scale * flow_scale**2 << shift)
