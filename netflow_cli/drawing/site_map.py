"""Paint a problem of points as a map: each site where it lies, and a line for each pair in use."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure

from netflow_cli.drawing.canvas import encoded, plain_style
from netflow_cli.drawing.places import pairs_of, places_of
from netflow_cli.drawing.scene import ARC_COLOURS, FAINT_INK, INK, NODE_COLOURS, RINGS, Role
from netflow_cli.drawing.text import legible, short
from netflow_cli.instances.answers.pairs_in_use import in_use
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.points import Floats, PointPairs

_INCHES = 8, 6.5
_NAME_LENGTH = 24
# By default, the suppliers or the customers are named if they are at most this many. The same holds for writing the
# flows on the lines.
_NAMED_SITES, _LABELLED_LINES = 30, 30
# With more sites than this, an SVG or PDF holds them as one image, and stays small.
_MOST_SHAPES = 5000
_SIDES: tuple[tuple[Role, str, str], ...] = (("sender", "supply", "s"), ("receiver", "demand", "o"))
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}


def paint(problem: Problem, solution: Solution | None, name: str, form: str, labelled: bool | None) -> bytes:
    """The bytes of an "svg", "png" or "pdf" file. If `labelled` is None, names and flows are shown only if few."""
    problem, solution = in_use(problem, solution or Solution("unknown"))
    pairs, places = pairs_of(problem), places_of(problem)
    with plain_style(form):
        figure = Figure(figsize=_INCHES, layout="constrained")
        axes = figure.add_subplot()
        if solution.flows is not None and problem.arc_count:
            lines = np.stack((places[problem.tail], places[problem.head]), 1)
            _paint_flows(axes, lines, Rationals.of(solution.flows), labelled)
        _paint_sites(axes, problem, solution, places, labelled)
        for shapes in axes.collections:
            shapes.set_rasterized(problem.node_count > _MOST_SHAPES)
        aspect = 1.0
        if pairs.metric == "haversine":
            axes.set(xlabel="longitude", ylabel="latitude")
            axes.xaxis.set_major_formatter(lambda degrees, _: f"{180 - (180 - degrees) % 360:g}")
            # A degree of longitude is shorter away from the equator.
            aspect = 1 / max(0.2, math.cos(math.radians((places[:, 1].min() + places[:, 1].max()) / 2)))
        axes.set_aspect(aspect, adjustable="datalim")
        axes.margins(0.07)
        axes.set_title(_remark(pairs, solution), loc="left", size=9, color=FAINT_INK)
        figure.suptitle(_title(name, solution), x=0.02, ha="left", size=14, color=INK)
        for handle in figure.legend(loc="outside lower center", ncols=5, frameon=False).legend_handles:
            if isinstance(handle, PathCollection):
                handle.set_sizes([40])
        return encoded(figure, form)


def _paint_flows(axes: Axes, lines: Floats, flows: Rationals, labelled: bool | None) -> None:
    """The more lines there are, the thinner and paler is each."""
    amounts, widest = np.abs(flows.floats()), float(np.clip(30 / math.sqrt(len(lines)), 0.3, 4))
    widths, opacity = (0.3 + 0.7 * amounts / (amounts.max() or 1)) * widest, min(0.8, 0.2 + widest / 3)
    colour = ARC_COLOURS["flowing"]
    axes.add_collection(
        LineCollection(list(lines), linewidths=widths, color=colour, alpha=opacity, zorder=1, label="flow")
    )
    if labelled or (labelled is None and len(lines) <= _LABELLED_LINES):
        for (x, y), flow in zip(lines.mean(axis=1), flows):
            axes.text(x, y, short(flow), size=8, color=FAINT_INK, ha="center", va="center", bbox=_BACKING)


def _paint_sites(axes: Axes, problem: Problem, solution: Solution, places: Floats, labelled: bool | None) -> None:
    """The side with fewer sites has the larger marks, which lie on top."""
    has_leftover = np.zeros(len(places), bool) if solution.leftovers is None else solution.leftovers.signs() > 0
    sides = np.split(np.arange(len(places)), pairs_of(problem).shape[:1])
    for nodes, (role, meaning, marker) in zip(sides, _SIDES):
        area, (x, y) = float(np.clip(6000 / len(nodes), 1, 60)), places[nodes].T
        colour = NODE_COLOURS[role][0]
        axes.scatter(x, y, area, colour, marker=marker, linewidths=0, zorder=3 + area / 100, label=meaning)
        if (left := has_leftover[nodes]).any():
            label = f"{meaning} left over"
            axes.scatter(x[left], y[left], 4 * area, RINGS["leftover"], linewidths=0, zorder=2, label=label)
        if labelled or (labelled is None and len(nodes) <= _NAMED_SITES):
            for node in nodes.tolist():
                text = legible(problem.labels[node], _NAME_LENGTH)
                axes.annotate(
                    text, places[node], (8, 8), textcoords="offset points", size=9, color=INK, bbox=_BACKING, zorder=4
                )


def _title(name: str, solution: Solution) -> str:
    if solution.status == "optimal" and solution.value is not None:
        return f"{name}: cost {short(solution.value, 14)}"
    return name if solution.status == "unknown" else f"{name}: {solution.status}"


def _remark(pairs: PointPairs, solution: Solution) -> str:
    sentences = [f"The metric is {pairs.metric}."]
    if pairs.given[0].shape[1] > 2:
        sentences.append("The first two coordinates are shown.")
    if explanation := solution.explanation:
        sentences.append(explanation[0].upper() + explanation[1:].rstrip(".") + ".")
    return textwrap.fill(legible(" ".join(sentences), 400), 110)
