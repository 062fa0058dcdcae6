"""Pictures, maps, and networks with hubs."""

import math

import numpy as np
from numpy.random import Generator

from benchmarks.shapes.parts import first_to_last, landscape, lattice_edges, nearest, network, settlements, shares
from netflow_cli import MaxFlow, solve
from netflow_cli.instances.problems.classic import MinCostFlow


def volume(rng: Generator, nodes: int) -> MinCostFlow:
    """The cheapest of the maximum flows in the graph that segments a scan."""
    sides = (round(nodes ** (1 / 3)),) * 3
    grey = landscape(rng, *sides).ravel()
    pull = (600 * (grey - np.median(grey)) + rng.normal(0, 40, len(grey))).astype(int)
    low, high = lattice_edges(*sides)
    tie = 1 + (80 * np.exp(-200 * (grey[low] - grey[high]) ** 2)).astype(int)
    bright, dark, sink = np.flatnonzero(pull > 0), np.flatnonzero(pull < 0), len(grey) + 1
    tail, head = 1 + np.r_[low, high, np.full_like(bright, -1), dark], 1 + np.r_[high, low, bright, 0 * dark + sink - 1]
    capacity = np.r_[tie, tie, pull[bright], -pull[dark]]
    most = solve(MaxFlow(tail=tail, head=head, capacity=capacity, source=0, sink=sink)).value or 0
    return network(first_to_last(sink + 1, int(most)), (tail, head, capacity, rng.integers(1, 500, len(tail))))


def morph(rng: Generator, nodes: int) -> MinCostFlow:
    """Move one picture onto another at squared distance: along the rows first, and then along the columns."""
    side = round((4 * nodes) ** (1 / 3))
    before, after = (shares(rng, 10**6, landscape(rng, side, side)) for _ in range(2))
    ids, step = np.arange(3 * side**2).reshape(3, side, side), np.subtract.outer(np.arange(side), np.arange(side)) ** 2
    rows, columns = ((one[:, :, None], other[:, None], 10**6, step) for one, other in (ids[:2], ids[1:].swapaxes(1, 2)))
    return network(np.r_[before, 0 * before, -after], rows, columns)


def earthworks(rng: Generator, nodes: int) -> MinCostFlow:
    """Level a site, by moving soil between neighbouring cells."""
    side = math.isqrt(nodes)
    low, high = lattice_edges(side, side)
    supply = shares(rng, 50 * side**2, landscape(rng, side, side)) - 50
    return network(supply, (low, high, 50 * side**2, 1), (high, low, 50 * side**2, 1))


def ring_line(rng: Generator, nodes: int) -> MinCostFlow:
    """Return empty wagons round a circular line, with stopping and express services."""
    stop, surplus = np.arange(nodes // 2), rng.poisson(30, nodes // 2)
    services = [(stop, np.roll(stop, hop), 10**6, rng.integers(5, 80, len(stop))) for hop in (1, -1, 3, -3)]
    return network(surplus - rng.permutation(surplus), *services)


def power(rng: Generator, nodes: int) -> MinCostFlow:
    """Dispatch plants with rising costs over lines of limited capacity. Load may be shed, at a high price."""
    (places,) = settlements(rng, nodes // 2)
    distance, others = (column[:, 1:] for column in nearest(places, places, 5))
    bus, load = 1 + np.arange(len(places)), rng.integers(0, 40, len(places))
    limit, loss = rng.choice([100, 300, 1500], others.shape), 1 + 3000 * distance
    plant = rng.choice(bus, len(bus) // 50 + 1)
    price = rng.integers(1000, 6000, len(plant))
    offers = [(0, plant, 450, price * markup) for markup in (1, 1.2, 1.6)]
    lines = (bus[:, None], 1 + others, limit, loss), (1 + others, bus[:, None], limit, loss)
    return network(np.r_[load.sum(), -load], *offers, *lines, (0, bus, load, 300_000))


def debts(rng: Generator, nodes: int) -> MinCostFlow:
    """Cancel as much debt as possible round cycles of firms, a few of which trade with very many."""
    size = 1 / np.arange(3, nodes + 3) ** 0.8
    debtor, creditor = rng.choice(nodes, (2, 5 * nodes), p=size / size.sum())
    return network(np.zeros(nodes), (debtor, creditor, 1 + rng.lognormal(6, 1.5, len(debtor)), -1))


def warehouses(rng: Generator, nodes: int) -> MinCostFlow:
    """Goods go from factories through warehouses of limited throughput to shops, or directly at a premium."""
    factories, depots = 20, max(6, nodes // 100)
    works, stores, shops = settlements(rng, factories, depots, nodes)
    demand, (distance, choices) = rng.integers(1, 60, nodes), nearest(shops, stores, 6)
    plant, door = np.arange(factories), factories + np.arange(depots)
    shop, total = factories + 2 * depots + np.arange(nodes), demand.sum()
    trunk = (plant[:, None], door, total, 1000 * np.linalg.norm(works[:, None] - stores, axis=2))
    handling = (door, door + depots, rng.integers(2000, 5000, depots), rng.integers(10, 50, depots))
    delivery = (door[choices] + depots, shop[:, None], total, 4000 * distance)
    direct = (rng.integers(0, factories, nodes), shop, total, 5000)
    supply = np.r_[shares(rng, total, np.ones(factories)), np.zeros(2 * depots), -demand]
    return network(supply, trunk, handling, delivery, direct)


SHAPES = (volume, morph, earthworks, ring_line, power, debts, warehouses)
