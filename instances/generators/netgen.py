"""Random networks with the structure of NETGEN (Klingman, Napier and Stutz 1974), though not its random stream.

A skeleton makes the instance feasible: the transshipment nodes are dealt into one chain for each source, and links
from the chains to the sinks take the source's whole supply. The other arcs are random, and may be parallel.
"""

import math
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.generators import family
from netflow_cli.instances.generators.family import MAX_AMOUNT, Family, count, percent, require, require_room
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.arguments import MAX_ARCS
from netflow_cli.instances.problems.classic import MinCostFlow

# Each node draws a weight from 1 to this number, and gets a share of the random arcs in proportion to it.
_WEIGHTS = 32


class Settings(NamedTuple):
    """NETGEN's parameters in its own order, after the seed and the problem's number."""

    nodes: int
    sources: int
    sinks: int
    arcs: int
    min_cost: int
    max_cost: int
    supply: int
    transshipment_sources: int = 0
    transshipment_sinks: int = 0
    high_cost: int = 100
    capacitated: int = 100
    min_capacity: int = 1
    max_capacity: int = 1000


class _Skeleton(NamedTuple):
    """`order` lists every node, chain by chain, and then the sinks. `load` is the supply of each arc's source."""

    order: Integers
    tail: Integers
    head: Integers
    load: Integers
    supply: Integers


def _preset(name: str, nodes: int) -> Settings:
    if name == "bkv":
        return Settings(nodes, nodes // 3, nodes // 3, 10 * nodes, -1000, 1000, 2000 * (nodes // 3))
    root = math.isqrt(nodes)
    degree, load = {"sparse": (8, 1000), "loose": (8, 10), "dense": (root, 1000)}[name]
    return Settings(nodes, root, root, degree * nodes, 1, 10000, load * root)


def _check(it: Settings) -> None:
    require(it.sources + it.sinks <= it.nodes, f"{it.sources} sources and {it.sinks} sinks exceed {it.nodes} nodes")
    require(it.transshipment_sources <= it.sources, f"--transshipment-sources exceeds the {it.sources} sources")
    require(it.transshipment_sinks <= it.sinks, f"--transshipment-sinks exceeds the {it.sinks} sinks")
    require(it.min_cost <= it.max_cost, f"--min-cost {it.min_cost} exceeds --max-cost {it.max_cost}")
    require(
        it.min_capacity <= it.max_capacity,
        f"--min-capacity {it.min_capacity} exceeds --max-capacity {it.max_capacity}",
    )
    ends = max(it.sources, it.sinks)
    require(it.supply >= ends, f"--supply must be at least {ends}, a unit for each source and each sink")
    fewest = it.nodes - it.sources - it.sinks + ends
    require(it.arcs >= fewest, f"--arcs must be at least {fewest}, to lead every source to a sink")
    require_room(it.arcs)


def _skeleton(stream: Stream, it: Settings) -> _Skeleton:
    inner, first_sink = it.nodes - it.sources - it.sinks, it.nodes - it.sinks
    chain_length = 1 + (inner + np.arange(it.sources)) // it.sources
    chain_start = np.cumsum(chain_length) - chain_length
    follows = np.ones(first_sink, bool)
    follows[chain_start] = False
    order = np.arange(it.nodes)
    order[chain_start] = np.arange(it.sources)
    order[:first_sink][follows] = it.sources + stream.permutation(inner)

    # A first round of arcs gives every source and every sink one unit. If arcs remain, a second round goes to random
    # sinks.
    ends = max(it.sources, it.sinks)
    links = min(2 * ends, it.arcs - inner)
    source = np.arange(links) % it.sources
    sink = first_sink + np.r_[np.arange(ends) % it.sinks, stream.below(it.sinks, links - ends)]
    amount = stream.shares(it.supply - ends, links) + (np.arange(links) < ends)
    supply = np.zeros(it.nodes, np.int64)
    np.add.at(supply, source, amount)
    np.subtract.at(supply, sink, amount)

    steps = np.flatnonzero(follows)
    exits = chain_start[source] + stream.below(chain_length[source], links)
    places = np.r_[steps - 1, exits]
    load = np.repeat(supply[: it.sources], chain_length)[places]
    return _Skeleton(order, order[places], np.r_[order[steps], sink], load, supply)


def _random_arcs(stream: Stream, it: Settings, order: Integers, arcs: int) -> tuple[Integers, Integers]:
    """Arcs that leave no pure sink and enter no pure source, with their tails in this order."""
    senders = order[: it.nodes - it.sinks + it.transshipment_sinks]
    first_receiver = it.sources - it.transshipment_sources
    if first_receiver == it.nodes - 1:
        senders = senders[senders != first_receiver]
    weight = np.cumsum(stream.between(1, _WEIGHTS, len(senders)))
    tail = np.repeat(senders, np.diff(weight * arcs // weight[-1], prepend=0))
    return tail, stream.others(tail, first_receiver, it.nodes - 1)


def netgen(stream: Stream, *, preset: str = "sparse", nodes: int = 1024, **given: int) -> MinCostFlow:
    it = _preset(preset, nodes)._replace(**given)
    _check(it)
    skeleton = _skeleton(stream, it)
    planted = len(skeleton.tail)
    random_tail, random_head = _random_arcs(stream, it, skeleton.order, it.arcs - planted)
    tail, head = np.r_[skeleton.tail, random_tail], np.r_[skeleton.head, random_head]

    cost = stream.between(it.min_cost, it.max_cost, it.arcs)
    cost[:planted][stream.chance(it.high_cost, planted)] = it.max_cost
    capacity = stream.between(it.min_capacity, it.max_capacity, it.arcs)
    capacity[:planted] = np.maximum(skeleton.load, it.min_capacity)
    capacity[~stream.chance(it.capacitated, it.arcs)] = it.supply

    place = np.empty(it.nodes, np.int64)
    place[skeleton.order] = np.arange(it.nodes)
    arcs = np.argsort(place[tail], kind="stable")
    return MinCostFlow(
        tail=tail[arcs], head=head[arcs], capacity=capacity[arcs], cost=cost[arcs], supply=skeleton.supply
    )


NETGEN = Family(
    "netgen",
    "Random arcs over a feasible skeleton, in the manner of NETGEN.",
    netgen,
    (
        family.choice("preset", "The values of the parameters that are not given.", "sparse", "loose", "dense", "bkv"),
        family.NODES,
        count("sources", "Nodes with supply."),
        count("sinks", "Nodes with demand."),
        count("arcs", "The number of arcs.", most=MAX_ARCS),
        family.MIN_COST,
        family.COST._replace(least=-MAX_AMOUNT),
        count("supply", "The total supply.", most=MAX_AMOUNT),
        count("transshipment_sources", "Sources that arcs may enter.", least=0),
        count("transshipment_sinks", "Sinks that arcs may leave.", least=0),
        percent("high_cost", "The share of the skeleton's arcs that get the largest cost."),
        percent("capacitated", "The share of the arcs with a random capacity. The others can carry all the supply."),
        count("min_capacity", "The smallest capacity drawn.", least=0, most=family.MAX_CAPACITY),
        family.CAPACITY,
    ),
    "--preset dense --nodes 4096",
)
