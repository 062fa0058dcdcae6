"""Networks with gains, modelled on currency exchange.

Each node has a currency with a random value. An arc's gain is near the fair rate, which is the ratio of the two values.
"""

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import Family, choice, count, require, require_room
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow

# Gains have four decimal places. The value of a currency lies between 1/2 and 2.
_ONE = 10_000
# One node in ten trades with the source or the sink. With fewer, their arcs alone would decide the optimum.
_TERMINAL_PERCENT = 10
# The supplies come from a random flow on this share of the arcs, which is about twice as many as a basis has.
_PLANTED_PERCENT = 30


def gains(
    stream: Stream,
    *,
    problem: str = "circulation",
    nodes: int = 256,
    degree: int = 6,
    min_rate: int = 90,
    max_rate: int = 105,
    max_capacity: int = 1000,
    max_cost: int = 100,
) -> GeneralizedFlow | GeneralizedMinCostFlow:
    require(min_rate <= max_rate, f"--min-rate {min_rate} exceeds --max-rate {max_rate}")
    arcs, sink = nodes * degree, nodes - 1
    require_room(arcs)
    tail = np.arange(nodes).repeat(degree)
    head = stream.others(tail, 0, sink)
    if problem != "cost":
        inner = np.arange(1, sink)
        collects = stream.chance(_TERMINAL_PERCENT, len(inner)) | (inner == 1)
        head[degree * inner[collects]] = 0 if problem == "circulation" else sink
        if problem == "flow":
            fed = inner[stream.chance(_TERMINAL_PERCENT, len(inner)) | (inner == 1)]
            tail, head = np.r_[np.zeros_like(fed), tail], np.r_[fed, head]
            arcs = len(tail)

    unit = stream.between(_ONE // 2, 2 * _ONE, nodes)
    rate = stream.between(min_rate * _ONE // 100, max_rate * _ONE // 100, arcs)
    gain = Rationals(rate * unit[head] // unit[tail], _ONE)
    capacity = stream.between(1, max_capacity, arcs)
    if problem != "cost":
        target = sink if problem == "flow" else None
        return GeneralizedFlow(tail=tail, head=head, capacity=capacity, gain=gain, source=0, sink=target)

    flow = stream.between(0, capacity, arcs) * stream.chance(_PLANTED_PERCENT, arcs)
    supply = _ONE * flow.reshape(nodes, degree).sum(axis=1)
    np.subtract.at(supply, head, flow * gain.numerator)
    cost = stream.between(1, max_cost, arcs)
    return GeneralizedMinCostFlow(
        tail=tail, head=head, capacity=capacity, cost=cost, gain=gain, supply=Rationals(supply, _ONE)
    )


GAINS = Family(
    "gains",
    "Markets that trade at rates near the fair ones: flow with gains.",
    gains,
    (
        choice("problem", "'p gen' without or with a sink, or 'p gmin'.", "circulation", "flow", "cost"),
        family.NODES,
        count("degree", "Arcs that leave each node.", most=1000),
        count("min_rate", "The worst rate, in percent of the fair one.", most=1000),
        count("max_rate", "The best rate, in percent. With 100 or less, no cycle generates flow.", most=1000),
        family.CAPACITY,
        family.COST,
    ),
    "--problem cost --nodes 16384",
)
