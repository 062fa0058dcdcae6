"""Curves that keep clear of nodes and of each other, and free spots for text. Lengths are in points."""

from collections import defaultdict

import numpy as np

from netflow_cli.drawing.layout import Points
from netflow_cli.drawing.scene import Arc

_SAMPLES = np.linspace(0, 1, 65)
# Where a label may sit along its arc, best first.
_STATIONS = np.array([0.5, 0.43, 0.57, 0.36, 0.64, 0.29, 0.71, 0.22, 0.78, 0.15])
# Where a note may sit around its node: above, below, and then round the compass.
_BEARINGS = np.exp(1j * np.radians([90, 270, 180, 0, 135, 45, 225, 315, 112, 68, 248, 292, 158, 22, 202, 338]))
# A label over other text or a node costs this many samples of an arc that it hides.
_COLLISION = 60
_AIR = 6
_LEAST_SPREAD = 8
# An arc stays this many radii from the centre of a node that it passes.
_CLEARANCE = 2.2


def along(curve: Points, t: float | np.ndarray) -> Points:
    """Points of a cubic Bezier curve."""
    return (1 - t) ** 3 * curve[0] + 3 * (1 - t) * t * ((1 - t) * curve[1] + t * curve[2]) + t**3 * curve[3]


def trimmed(curve: Points, start_gap: float, end_gap: float) -> Points:
    """The part of a curve that lies beyond these distances from its ends."""
    t = np.linspace(0, 1, 1025)
    points = along(curve, t)
    first = t[np.argmax(abs(points - curve[0]) >= start_gap)]
    last = t[-1 - np.argmax(abs(points[::-1] - curve[3]) >= end_gap)]

    def blossom(*steps: float) -> complex:
        level = curve
        for step in steps:
            level = (1 - step) * level[:-1] + step * level[1:]
        return complex(level[0])

    return np.array([blossom(*[first] * (3 - k), *[last] * k) for k in range(4)])


def route(arcs: list[Arc], centres: Points, radius: float, halves: list[complex]) -> list[Points]:
    """A curve from centre to centre for each arc. Arcs between the same two nodes leave room for their labels.

    `halves` are the half-sizes of the labels.
    """
    bundles = defaultdict(list)
    for index, arc in enumerate(arcs):
        bundles[min(arc.tail, arc.head), max(arc.tail, arc.head)].append(index)
    curves: dict[int, Points] = {}
    for (low, high), members in bundles.items():
        heading = np.exp(1j * np.angle(centres[high] - centres[low]))
        across = max(abs(heading.imag) * halves[i].real + abs(heading.real) * halves[i].imag for i in members)
        spread = _LEAST_SPREAD + 2 * across
        if low == high:
            others = [v for pair in bundles if low in pair for v in pair if v != low]
            curves.update(zip(members, _loops(centres[low], centres[others], radius, spread, len(members))))
            continue
        offsets = spread * (np.arange(len(members)) - (len(members) - 1) / 2)
        bend = _clear_bend(centres[low], centres[high], np.delete(centres, [low, high]), _CLEARANCE * radius, offsets)
        for index, offset in zip(sorted(members, key=lambda index: arcs[index].tail), offsets):
            curves[index] = _bowed(centres[low], centres[high], bend + offset)[:: 1 if arcs[index].tail == low else -1]
    return [curves[index] for index in range(len(arcs))]


def _bowed(start: complex, end: complex, offset: float) -> Points:
    """The curve whose middle lies `offset` to the left of the straight line."""
    span = end - start
    lift = 4 / 3 * offset * 1j * span / abs(span)
    return np.array([start, start + span / 3 + lift, end - span / 3 + lift, end])


def _clear_bend(start: complex, end: complex, obstacles: Points, clearance: float, offsets: np.ndarray) -> float:
    """The least bend that takes a bundle past the other nodes, or failing that, the one that comes closest."""
    # Of two equal bends, take the one away from the rest of the network.
    outward = -1 if ((obstacles - start) / (end - start)).imag.sum() > 0 else 1
    obstacles = obstacles[abs(obstacles - (start + end) / 2) < 0.6 * abs(end - start)]
    best, least = 0.0, np.inf
    for bend in clearance * np.array([0, 0.7, -0.7, 1.4, -1.4, 2.1, -2.1, 3, -3, 4, -4]) * outward:
        points = np.concatenate(
            [along(_bowed(start, end, bend + each), _SAMPLES) for each in {offsets[0], offsets[-1]}]
        )
        intrusion = np.maximum(0, clearance - abs(points[:, None] - obstacles).min(axis=0)).sum()
        if intrusion == 0:
            return float(bend)
        if intrusion + abs(bend) / 20 < least:
            best, least = float(bend), intrusion + abs(bend) / 20
    return best


def _loops(centre: complex, neighbours: Points, radius: float, spread: float, count: int) -> list[Points]:
    """Nested loops that point away from the node's other arcs."""
    directions = np.exp(1j * np.angle(neighbours - centre))
    bearing = _BEARINGS[np.argmax(abs(_BEARINGS[:, None] - directions).min(axis=1, initial=2).round(6))]
    reaches = 5.5 * radius + 1.8 * spread * np.arange(count)
    return [centre + reach * bearing * np.array([0, np.exp(0.65j), np.exp(-0.65j), 0]) for reach in reaches]


class Clutter:
    """What is on the page so far. A box is its centre and its half-size, both as complex numbers.

    `worst` is the largest share of a label that lies on another or on a node.
    """

    def __init__(self, centres: Points, radius: float, curves: list[Points]) -> None:
        self.samples = np.array([along(curve, _SAMPLES) for curve in curves], complex).reshape(-1, len(_SAMPLES))
        self.worst = 0.0
        self.centres, self.halves = list(centres), [complex(radius, radius)] * len(centres)

    def on_arc(self, index: int, shown: Points, half: complex) -> complex:
        """Claim a spot on the visible part of an arc."""
        return self._claim(along(shown, _STATIONS), half, np.delete(self.samples, index, axis=0).ravel())

    def beside(self, centre: complex, radius: float, half: complex) -> complex:
        """Claim a spot next to a node."""
        outward = np.clip(2 * _BEARINGS.real, -1, 1) * half.real + 1j * np.clip(2 * _BEARINGS.imag, -1, 1) * half.imag
        return self._claim(centre + radius * _BEARINGS + outward, half, self.samples.ravel(), own=centre)

    def bounds(self) -> tuple[complex, complex]:
        """The lower left and upper right corners of everything."""
        centres, halves = np.array(self.centres, complex), np.array(self.halves, complex)
        points = np.r_[centres - halves, centres + halves, self.samples.ravel()] if len(centres) else np.zeros(1)
        return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())

    def _claim(self, spots: Points, half: complex, lines: Points, own: complex | None = None) -> complex:
        gap = spots[:, None] - lines
        hidden = ((abs(gap.real) < half.real + _AIR) & (abs(gap.imag) < half.imag + _AIR)).sum(axis=1)
        others = np.array(self.centres) != own
        gap, reach = spots[:, None] - np.array(self.centres)[others], np.array(self.halves)[others] + half
        overlap = np.maximum(0, reach.real - abs(gap.real)) * np.maximum(0, reach.imag - abs(gap.imag))
        covered = overlap.sum(axis=1) / (4 * half.real * half.imag)
        best = np.argmin(hidden + _COLLISION * np.sqrt(covered) + 0.2 * np.arange(len(spots)))
        spot, self.worst = complex(spots[best]), max(self.worst, covered[best])
        self.centres.append(spot)
        self.halves.append(half)
        return spot
