"""Seeded planar and outerplanar multigraphs, as lists of (tail, head), with bridges, cut nodes and several parts."""

import random

from netflow_cli.instances.problems.classic import MinCostFlow


def chords(rng, nodes):
    """The sides and diagonals of a random triangulation of a polygon."""
    pairs, spans = [], [(0, nodes - 1)]
    while spans:
        low, high = spans.pop()
        pairs.append((low, high))
        if high - low > 1:
            apex = rng.randint(low + 1, high - 1)
            spans += [(low, apex), (apex, high)]
    return pairs


def roughened(rng, pairs, nodes):
    """Each edge gives none, one or several arcs of either direction. A few loops are added."""
    copies = rng.choice([(1,), (0, 1, 1, 2), (0, 0, 1), (0, 1, 3)])
    arcs = [pair[:: rng.choice((1, -1))] for pair in pairs for _ in range(rng.choice(copies))]
    arcs += [(node, node) for node in rng.choices(range(nodes), k=rng.randint(0, 2))]
    rng.shuffle(arcs)
    return arcs


def ring_arcs(seed, sides, max_nodes=30):
    """A ring with chords on one side, which is outerplanar, or on both, which is planar."""
    rng = random.Random(seed)
    nodes = rng.randint(2, max_nodes)
    name = rng.sample(range(nodes), nodes)
    return roughened(rng, [(name[a], name[b]) for _ in range(sides) for a, b in chords(rng, nodes)], nodes)


def network(arcs, nodes=None):
    """A problem that matters only for its graph."""
    return MinCostFlow(tail=[a for a, _ in arcs], head=[b for _, b in arcs], cost=0, capacity=1, node_count=nodes)
