"""Flows over time on a square grid of streets."""

from typing import Any

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import MAX_AMOUNT, Family, choice, count, require_room
from netflow_cli.instances.generators.lattice import both_ways, joined, neighbours, square, star
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.problems.over_time import FlowOverTime

# In an evacuation, this share of the junctions has a supply. Each supply is at most what the widest street carries in
# the number of steps below.
_OCCUPIED_PERCENT = 25
_STEPS_TO_LEAVE = 2


def over_time(
    stream: Stream,
    *,
    problem: str = "flow",
    nodes: int = 100,
    horizon: int | None = None,
    max_capacity: int = 20,
    max_transit: int = 10,
) -> FlowOverTime:
    """A grid whose last row leads to the sink. Flow starts before the first row or, in an evacuation, inside."""
    require_room(4 * nodes)
    junctions = square(nodes) + (problem == "flow")
    sink = int(junctions.max()) + 1
    streets = both_ways(neighbours(junctions, 0, 1))
    access = star(sink, junctions[-1])[::-1]
    if problem == "flow":
        access = joined(access, star(0, junctions[0]))
    tail, head = joined(streets, access)
    network: dict[str, Any] = {
        "tail": tail,
        "head": head,
        "capacity": np.r_[stream.between(1, max_capacity, len(streets[0])), np.full(len(access[0]), 3 * max_capacity)],
        "transit": np.r_[stream.between(1, max_transit, len(streets[0])), np.zeros(len(access[0]), np.int64)],
        # By default, even the slowest straight route arrives in time.
        "horizon": len(junctions) * max_transit if horizon is None else horizon,
    }
    if problem == "flow":
        return FlowOverTime(**network, source=0, sink=sink)
    occupied = stream.chance(_OCCUPIED_PERCENT, sink) | (np.arange(sink) == 0)
    people = stream.between(1, _STEPS_TO_LEAVE * max_capacity, sink) * occupied
    return FlowOverTime(**network, supply=np.r_[people, -people.sum()])


OVER_TIME = Family(
    "over-time",
    "A planar grid of streets with transit times: flow over time.",
    over_time,
    (
        choice("problem", "From a source to a sink, or from many supplies to one exit.", "flow", "evacuation"),
        family.ABOUT_NODES,
        count("horizon", "The last time step; by default, time enough to cross the grid.", 0, MAX_AMOUNT),
        family.CAPACITY,
        count("max_transit", "The longest transit time drawn.", most=family.MAX_CAPACITY),
    ),
    "--nodes 10000 --horizon 1000000",
)
