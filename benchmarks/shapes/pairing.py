"""Two kinds of things to be paired."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.shapes.parts import Array, first_to_last, nearest, network, settlements, shares
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow


def _assignment(choices: Array, cost: Array) -> Assignment:
    size, width = choices.shape
    return Assignment(tail=np.arange(size).repeat(width), head=size + choices.ravel(), cost=cost.ravel().astype(int))


def couriers(rng: Generator, nodes: int) -> Assignment:
    """Each courier may take one of the 24 nearest parcels, or the one that is as far north in rank."""
    here, there = settlements(rng, nodes // 4, nodes // 4)
    fallback = np.argsort(there[:, 1])[np.argsort(np.argsort(here[:, 1]))]
    choices = np.c_[nearest(here, there, 24)[1], fallback]
    return _assignment(choices, 50_000 * np.linalg.norm(here[:, None] - there[choices], axis=2))


def ratings(rng: Generator, nodes: int) -> Assignment:
    """Random choices on a coarse scale, so with many ties."""
    choices = np.c_[rng.permutation(nodes // 2), rng.integers(0, nodes // 2, (nodes // 2, 20))]
    return _assignment(choices, rng.integers(0, 60, choices.shape))


def timestamps(rng: Generator, nodes: int) -> Assignment:
    """The events of two logs, each paired with one of about its own rank."""
    size = nodes // 2
    ours, theirs = rng.exponential(200, (2, size)).cumsum(axis=1)
    choices = (np.arange(size)[:, None] + np.arange(-5, 6)).clip(0, size - 1)
    return _assignment(choices, abs(ours[:, None] - theirs[choices]))


def clusters(rng: Generator, nodes: int) -> MinCostFlow:
    """A step of k-means in which the 12 clusters must be of one size."""
    size = nodes // 12 * 12
    points, centres = settlements(rng, size, 12)
    cost = 1e5 * ((points[:, None] - centres) ** 2).sum(axis=2)
    supply = np.r_[np.ones(size), np.full(12, -size // 12)]
    return network(supply, (np.arange(size)[:, None], size + np.arange(12), 1, cost))


def schools(rng: Generator, nodes: int) -> MinCostFlow:
    """Pupils go to one of the 8 nearest schools, which have few places to spare, or are bussed at a high cost."""
    count = max(8, nodes // 200)
    homes, sites = settlements(rng, nodes, count)
    distance, choices = nearest(homes, sites, 8)
    pupil, sink = np.arange(nodes), nodes + count
    places = (nodes + np.arange(count), sink, rng.integers(150, 270, count), 0)
    supply = np.r_[np.ones(nodes), np.zeros(count), -nodes]
    return network(supply, (pupil[:, None], nodes + choices, 1, 1e4 * distance), (pupil, sink, 1, 10_000), places)


def reviewers(rng: Generator, nodes: int) -> MinCostFlow:
    """Each paper gets three of the 40 reviewers closest to its topic, or outsiders. Nobody reads over 6."""
    papers, people = nodes // 6, nodes // 10
    distance, choices = nearest(rng.dirichlet(np.full(5, 0.5), papers), rng.dirichlet(np.ones(5), people), 40)
    paper, sink = np.arange(papers), papers + people
    bids = (paper[:, None], papers + choices, 1, -1000 * np.exp(-5 * distance))
    supply = np.r_[np.full(papers, 3), np.zeros(people), -3 * papers]
    return network(supply, bids, (paper, sink, 3, 500), (papers + np.arange(people), sink, 6, 0))


def adverts(rng: Generator, nodes: int) -> MinCostFlow:
    """Page views are sold to campaigns for the most revenue. Both come in very unequal sizes."""
    campaigns = max(2, nodes // 30)
    views, reach = (10 * (1 + rng.pareto(1.3, nodes))).astype(int).clip(max=10**5), 1 / np.arange(5, campaigns + 5)
    page, sink = np.arange(nodes), nodes + campaigns
    bidder = rng.choice(campaigns, (nodes, 6), p=reach / reach.sum())
    price = rng.lognormal(5, 0.5, campaigns)[bidder] * rng.lognormal(0, 0.3, bidder.shape)
    budgets = (nodes + np.arange(campaigns), sink, shares(rng, int(0.8 * views.sum()), reach**0.5), 0)
    sales = (page[:, None], nodes + bidder, views[:, None], -price)
    return network(np.r_[views, np.zeros(campaigns), -views.sum()], sales, (page, sink, views, 0), budgets)


def rounding(rng: Generator, nodes: int) -> MinCostFlow:
    """Round the cells of a table up or down with the least error, and keep the totals of its rows and columns."""
    side = 3 * math.isqrt(nodes)
    fraction = rng.random((side, side))
    up = rng.random((side, side)) < fraction
    cells = (np.arange(side)[:, None], side + np.arange(side), 1, 1000 * (1 - 2 * fraction))
    return network(np.r_[up.sum(axis=1), -up.sum(axis=0)], cells)


def buses(rng: Generator, nodes: int) -> MinCostFlow:
    """Cover a timetable with few vehicles and little empty running: each trip is followed by another, or the depot."""
    trips = nodes // 4
    start, place = np.sort(rng.integers(0, 1200, trips)), rng.random((2, trips, 2))
    ready = np.searchsorted(start, start + rng.integers(25, 90, trips))
    later = ready[:, None] + rng.integers(0, trips // 30 + 1, (trips, 20))
    trip, _ = np.nonzero(later < trips)
    later = later[later < trips]
    cost = 300 * np.linalg.norm(place[1, trip] - place[0, later], axis=1) + start[later] - start[trip]
    each, depot = np.arange(trips), 2 * trips
    supply = np.r_[np.ones(trips), -np.ones(trips), 0]
    return network(supply, (trip, trips + later, 1, cost), (each, depot, 1, 5000), (depot, trips + each, 1, 5000))


def pedestrians(rng: Generator, nodes: int) -> MinCostFlow:
    """Link the detections of people in a video into tracks. A tenth of the detections are false."""
    crowd, frames = 40, max(4, nodes // 80)
    place = (rng.random((crowd, 2)) + rng.normal(0, 0.006, (frames, crowd, 2)).cumsum(axis=0)) % 1
    false = rng.random((frames, crowd)) < 0.1
    place[false] = rng.random((false.sum(), 2))
    enter, last = 1 + 2 * np.arange(frames * crowd).reshape(frames, crowd), 2 * frames * crowd + 1
    groups: list[Any] = [(0, enter, 1, 5000), (enter + 1, last, 1, 5000), (0, last, enter.size, 0)]
    groups.append((enter, enter + 1, 1, rng.normal(np.where(false, -500, -3000), 800)))
    for gap in (1, 2, 3):
        distance = np.linalg.norm(place[:-gap, :, None] - place[gap:, None], axis=3)
        frame, one, other = np.nonzero(distance < 0.07)
        cost = 60_000 * distance[frame, one, other] + 700 * gap - 1500
        groups.append((enter[frame, one] + 1, enter[frame + gap, other], 1, cost))
    return network(first_to_last(last + 1, enter.size), *groups)


SHAPES = (couriers, ratings, timestamps, clusters, schools, reviewers, adverts, rounding, buses, pedestrians)
