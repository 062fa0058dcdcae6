"""Plans over many periods, whose networks are long and thin."""

import numpy as np
from numpy.random import Generator

from benchmarks.shapes.parts import first_to_last, lattice_edges, network
from netflow_cli.instances.problems.classic import MinCostFlow


def rentals(rng: Generator, nodes: int) -> MinCostFlow:
    """Cars stand at 16 stations, or go out on the one-way rentals that pay best."""
    ids = np.arange(nodes // 32 * 16).reshape(-1, 16)
    hours = rng.geometric(0.4, 3 * ids.size).clip(max=len(ids) - 1)
    start = rng.integers(0, len(ids) - hours)
    origin, target = rng.integers(0, 16, (2, len(hours)))
    trips = (ids[start, origin], ids[start + hours, target], 1, -hours * rng.integers(40, 160, len(hours)))
    supply = np.r_[np.full(16, 6), np.zeros(ids.size - 32), np.full(16, -6)]
    return network(supply, (ids[:-1], ids[1:], 96, 0), trips)


def project(rng: Generator, nodes: int) -> MinCostFlow:
    """The critical path through tasks that each wait for a few recent ones."""
    task = np.arange(1, nodes)[:, None]
    before = (task - np.c_[np.ones_like(task), rng.integers(2, 30, (nodes - 1, 3))]).clip(0)
    return network(first_to_last(nodes, 1), (before, task, 1, -rng.integers(1, 60, before.shape)))


def cache(rng: Generator, nodes: int) -> MinCostFlow:
    """The most hits with hindsight: an object either stays in the cache until its next request, or is fetched again."""
    nodes //= 2
    wanted, size = rng.zipf(1.15, nodes) % nodes, rng.integers(1, 200, nodes)
    order = np.argsort(wanted, kind="stable")
    again = wanted[order[:-1]] == wanted[order[1:]]
    first, second = order[:-1][again], order[1:][again]
    amount, moment = size[wanted[first]], np.arange(nodes - 1)
    supply = np.bincount(first, amount, nodes) - np.bincount(second, amount, nodes)
    return network(supply, (moment, moment + 1, 20_000, 0), (first, second, amount, 100_000 // amount))


def lot_sizes(rng: Generator, nodes: int) -> MinCostFlow:
    """Eight plants meet a seasonal demand from regular hours, overtime, stock and each other."""
    ids = 1 + np.arange(nodes // 8 * 8).reshape(-1, 8)
    demand = rng.poisson(100 + 60 * np.sin(np.arange(len(ids)) / 8.3)[:, None], ids.shape)
    price = rng.integers(80, 120, ids.shape)
    making = [(0, ids, 105, price), (0, ids, 1000, 2 * price)]
    moving = [(ids[:-1], ids[1:], 2000, 2), *((ids, np.roll(ids, way, axis=1), 30, 9) for way in (1, -1))]
    return network(np.r_[demand.sum(), -demand.ravel()], *making, *moving)


def shifts(rng: Generator, nodes: int) -> MinCostFlow:
    """Staff every hour with shifts of 4 to 9 hours. An arc back in time is an idle worker."""
    hour = np.arange(nodes // 2)
    needed = rng.poisson(30 + 20 * np.sin(hour[:-1] * np.pi / 12))
    wage = 20 + 8 * (hour % 24 < 6) + rng.integers(0, 4, len(hour))
    work = [(hour[:-k], hour[k:], 1000, 25 + k * wage[:-k]) for k in range(4, 10)]
    return network(np.diff(np.r_[0, needed, 0]), *work, (hour[1:], hour[:-1], 1000, 0))


def reservoirs(rng: Generator, nodes: int) -> MinCostFlow:
    """Six dams on a river sell power by the hour. Water is stored, run through turbines or spilled."""
    ids = np.arange(nodes // 12 * 6).reshape(-1, 6)
    hour, sea = np.arange(len(ids))[:, None], ids.size
    price = 50 + 20 * np.sin(hour * np.pi / 12) + rng.normal(0, 6, hour.shape)
    inflow = rng.poisson(10 + 8 * np.sin(hour / 300), ids.shape)
    below, river = np.c_[ids[:, 1:], np.full_like(hour, sea)], 12 * np.arange(1, 7)
    turbines = [(ids, below, river, -price * rng.uniform(5, 10, 6) * worth) for worth in (1, 0.8)]
    stored, spilled = (ids[:-1], ids[1:], rng.integers(500, 9000, 6), 0), (ids, below, 10**5, 0)
    return network(np.r_[inflow.ravel(), -inflow.sum()], *turbines, stored, spilled)


def trend(rng: Generator, nodes: int) -> MinCostFlow:
    """The dual of fitting values that rise with both time and dose, with the least absolute error."""
    low, high = lattice_edges(nodes // 12, 4)
    cell = 1 + np.arange(nodes // 12 * 4)
    value = cell // 8 + rng.normal(0, 250, len(cell)).astype(int)
    groups = (0, cell, 1, value), (cell, 0, 1, -value), (1 + high, 1 + low, nodes, 0)
    return network(np.zeros(len(cell) + 1), *groups)


def registers(rng: Generator, nodes: int) -> MinCostFlow:
    """The dual of pipelining a circuit with the fewest registers, or of layering a drawing with the shortest edges."""
    nodes //= 2
    gate = np.arange(1, nodes).repeat(2)
    source = (gate - rng.geometric(0.004, len(gate))).clip(0)
    width = rng.choice([1, 8, 32], len(gate))
    supply = np.bincount(source, width, nodes) - np.bincount(gate, width, nodes)
    return network(supply, (source, gate, width.sum(), -rng.integers(1, 4, len(gate))))


SHAPES = (rentals, project, cache, lot_sizes, shifts, reservoirs, trend, registers)
