"""Unit-capacity families in which a few nodes meet a large share of the arcs: tracking and scheduling."""

import math

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import Family, count, require_room
from netflow_cli.instances.generators.lattice import joined, lattice, star
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.problems.classic import MinCostFlow

# Tracking costs are log-odds in thousandths. Starting and ending a track each cost this much, so a track lowers the
# total only if it has several good detections.
_TRACK_END = 6000
_DETECTION = (-4000, 1000)
_LINK_NOISE = 2000
_SKIPPED_FRAME = 1000
_SIDESTEP = 700

_MACHINES_PER_RACK = 40
_TASKS_PER_JOB = 100
# A task pays more the farther it runs from its data, and most for waiting.
_ON_MACHINE, _IN_RACK, _ANYWHERE, _WAITING = (1, 300), (200, 600), (500, 1000), (1000, 5000)
_MACHINE_LOAD = (0, 100)


def tracking(stream: Stream, *, nodes: int = 1024, objects: int | None = None, gap: int = 3) -> MinCostFlow:
    """A circulation through node 0. Each detection is an arc, with arcs to nearby ones in the next `gap` frames."""
    objects = min(objects or min(128, math.isqrt(nodes // 2)), nodes // 2)
    arrive = 1 + 2 * lattice(nodes // 2 // objects, objects)
    leave, detections = arrive + 1, arrive.size
    gap = min(gap, len(arrive) - 1)
    require_room(3 * detections * (1 + gap))
    parts = [star(0, arrive), (arrive.ravel(), leave.ravel()), star(0, leave)[::-1]]
    ends = np.full(detections, _TRACK_END)
    costs = [ends, stream.between(*_DETECTION, detections), ends]
    for ahead in range(1, gap + 1):
        for step in (-1, 0, 1):
            parts.append((leave[:-ahead].ravel(), np.roll(arrive[ahead:], step, 1).ravel()))
            penalty = _SKIPPED_FRAME * (ahead - 1) + _SIDESTEP * abs(step)
            costs.append(penalty + stream.below(_LINK_NOISE, leave[:-ahead].size))
    tail, head = joined(*parts)
    arcs = np.argsort(tail, kind="stable")
    return MinCostFlow(tail=tail[arcs], head=head[arcs], capacity=1, cost=np.concatenate(costs)[arcs])


def scheduling(stream: Stream, *, nodes: int = 1024, slots: int = 10, load: int = 110, choices: int = 3) -> MinCostFlow:
    """Tasks flow to the sink through a machine, or through their job's node for waiting, which has room for all.

    A task reaches a machine directly, through a rack, or through the one node that stands for the whole cluster.
    """
    require_room(nodes * (choices + 4))
    machines = max(1, 100 * nodes // (100 + slots * load))
    tasks = max(1, nodes - machines)
    sizes = [tasks, -(-tasks // _TASKS_PER_JOB), 1, -(-machines // _MACHINES_PER_RACK), machines, 1]
    task, job, (cluster,), rack, machine, (sink,) = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])

    def any_of(group: np.ndarray, each: int = 1) -> np.ndarray:
        return group[stream.below(len(group), each * tasks)]

    layers = [
        ((task.repeat(choices), any_of(machine, choices)), 1, _ON_MACHINE),
        ((task, any_of(rack)), 1, _IN_RACK),
        (star(cluster, task)[::-1], 1, _ANYWHERE),
        ((task, job[task // _TASKS_PER_JOB]), 1, _WAITING),
        (star(sink, job)[::-1], _TASKS_PER_JOB, (0, 0)),
        (star(cluster, rack), slots * _MACHINES_PER_RACK, (0, 0)),
        ((rack[np.arange(machines) // _MACHINES_PER_RACK], machine), slots, (0, 0)),
        (star(sink, machine)[::-1], slots, _MACHINE_LOAD),
    ]
    tail, head = joined(*(edges for edges, _, _ in layers))
    capacity = np.concatenate([np.full(len(edges[0]), room) for edges, room, _ in layers])
    cost = np.concatenate([stream.between(*prices, len(edges[0])) for edges, _, prices in layers])
    supply = np.zeros(sink + 1, np.int64)
    supply[task], supply[sink] = 1, -tasks
    arcs = np.argsort(tail, kind="stable")
    return MinCostFlow(tail=tail[arcs], head=head[arcs], capacity=capacity[arcs], cost=cost[arcs], supply=supply)


TRACKING = Family(
    "tracking",
    "Multi-object tracking: a unit circulation through frames of detections.",
    tracking,
    (
        family.ABOUT_NODES,
        count("objects", "Detections in each frame; by default, as many as frames, up to 128."),
        count("gap", "How many frames ahead a link may reach.", most=100),
    ),
    "--nodes 65536 --gap 5",
)

SCHEDULING = Family(
    "scheduling",
    "Cluster scheduling: tasks, racks and machines, with a few nodes of very high degree.",
    scheduling,
    (
        family.ABOUT_NODES,
        count("slots", "Tasks that one machine can run.", most=10**4),
        count("load", "The number of tasks, in percent of the number of slots.", most=10**4),
        count("choices", "Machines that each task prefers.", least=0),
    ),
    "--nodes 100000 --load 90",
)
