"""A study's performance profile (Dolan and More 2002) and a growth plot for each family of its files."""

import math
import re
from collections import defaultdict
from itertools import cycle
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from netflow_cli.drawing.canvas import encoded, plain_style
from netflow_cli.drawing.text import legible
from netflow_cli.instances.numbers.scalars import counted
from netflow_cli.study.summary import Summary

# Okabe and Ito's colours stay apart for colour-blind readers. With the markers and dashes, 42 lines look distinct.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
_MARKERS, _DASHES = "os^Dv*", ("-", "--", "-.")
# A slope says nothing unless the sizes differ by at least this factor.
_LEAST_SPREAD = 2
# An axis that spans less than this factor needs labels between the powers of ten.
_FEW_DECADES = 100
# Further families share a panel, so that the page can still be read.
_MOST_FAMILIES = 14
_PANEL_INCHES = 5.5, 4.4
# A longer title is cut at its start, since the end of a path tells most.
_TITLE_LENGTH = 40

# The style of a line, and a marker.
_Look = tuple[dict[str, Any], str]


def plot(summary: Summary, form: str) -> bytes:
    with plain_style(form):
        named, others = families(summary)
        panels = [(f"Growth: {legible(name[::-1], _TITLE_LENGTH)[::-1]}", files, True) for name, files in named]
        if others:
            panels.append(("Growth: files of no one family" if named else "Growth", others, False))
        columns = 2 if len(panels) < 4 else 3
        rows = math.ceil((1 + len(panels)) / columns)
        figure = Figure(figsize=(columns * _PANEL_INCHES[0], rows * _PANEL_INCHES[1]), layout="constrained")
        looks = [
            ({"color": colour, "linestyle": dashes}, marker)
            for _, colour, marker, dashes in zip(summary.algorithms, cycle(_COLOURS), cycle(_MARKERS), cycle(_DASHES))
        ]
        _draw_profile(figure.add_subplot(rows, columns, 1), summary, looks)
        for place, (title, files, fitted) in enumerate(panels, 2):
            _draw_growth(figure.add_subplot(rows, columns, place, title=title), summary, looks, files, fitted)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color="#e4e7eb", linewidth=0.7)
            axes.set_axisbelow(True)
        return encoded(figure, form)


def families(summary: Summary) -> tuple[list[tuple[str, list[str]]], list[str]]:
    """Return a (name, files) pair for each family, and a list of the other files.

    The files of a family have the same folder and kind of problem, and names that differ only in numbers, such as
    netgen_08a and netgen_10c.
    """
    groups = defaultdict(list)
    for file, rows in summary.files.items():
        path, kind = PurePath(file), next((row.problem for row in rows if row.problem), None)
        stem = re.sub(r"(\.[a-z]\w*)+$", "", path.name, flags=re.IGNORECASE)
        shape = re.sub(r"\d+(\.\d+|[a-z](?![a-z]))?", "*", stem, flags=re.IGNORECASE)
        groups[f"{path.parent / (shape or '*')} ({kind})"].append(file)
    named = [(name, files) for name, files in groups.items() if _spreads([summary.arcs(file) or 0 for file in files])]
    named = sorted(named, key=lambda family: -len(family[1]))[:_MOST_FAMILIES]
    placed = {file for _, files in named for file in files}
    return sorted(named), [file for file in summary.files if file not in placed]


def _spreads(arcs: list[int]) -> bool:
    sizes = [size for size in arcs if size]
    return bool(sizes) and max(sizes) >= _LEAST_SPREAD * min(sizes)


def time_ratios(summary: Summary, algorithm: str) -> list[float]:
    """For each file that the algorithm solved, its time over the best time, in ascending order."""
    times = {file: results[algorithm].seconds for file, results in summary.results.items()}
    return sorted(seconds / summary.best_seconds(file) for file, seconds in times.items() if seconds < math.inf)


def _draw_profile(axes: Axes, summary: Summary, looks: list[_Look]) -> None:
    ratios = [time_ratios(summary, name) for name in summary.algorithms]
    end = 1.25 * max([2, *(own[-1] for own in ratios if own)])
    for own, (line, _) in zip(ratios, looks):
        factors = [1, *own, end]
        shares = np.searchsorted(own, factors, side="right") / len(summary.files)
        axes.step(factors, shares, where="post", linewidth=2, **line)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlim=(1, end), ylim=(-0.02, 1.02), title="Performance profile")
    axes.set(
        xlabel="Factor of the best time", ylabel=f"Share of the {counted(len(summary.files), 'file')} solved within it"
    )
    axes.legend(axes.lines, summary.algorithms, loc="best")


def _draw_growth(axes: Axes, summary: Summary, looks: list[_Look], files: list[str], fitted: bool) -> None:
    """Each point is a file, and each line the power law that fits an algorithm's solved files best."""
    handles, labels, limits = [], [], set()
    sizes = {file: size for file in files if (size := summary.arcs(file))}
    for name, (line, marker) in zip(summary.algorithms, looks):
        times = {file: time for file in sizes if (time := summary.results[file][name].seconds) < math.inf}
        arcs, seconds = [sizes[file] for file in times], list(times.values())
        handles += axes.plot(arcs, seconds, marker, markersize=5, alpha=0.85, color=line["color"])
        labels.append(name)
        if fitted and _spreads(arcs):
            slope, intercept = np.polyfit(np.log(arcs), np.log(seconds), 1)
            ends = np.array([min(arcs), max(arcs)])
            axes.plot(ends, np.exp(intercept) * ends**slope, linewidth=1, **line)
            labels[-1] += f" (slope {slope:.2f})"
        late = {
            (sizes[file], row.time_limit or summary.unsolved_seconds)
            for file in sizes
            for row in summary.files[file]
            if (row.algorithm, row.status) == (name, "timeout")
        }
        if late:
            axes.plot(*zip(*sorted(late)), marker, markersize=9, fillstyle="none", color=line["color"])
            limits |= {limit for _, limit in late}
    for limit in sorted(limits):
        axes.axhline(limit, color="#7b8794", linewidth=0.8, linestyle=":")
    if limits:
        handles.append(Line2D([], [], color="#7b8794", linestyle=":", marker="o", markersize=9, fillstyle="none"))
        labels.append("timeout, at the limit")
    if not any(len(np.asarray(each.get_xdata())) for each in axes.lines):
        axes.set(xlim=(1, 10), ylim=(1, 10))
    axes.set(xscale="log", yscale="log", xlabel="Arcs", ylabel=summary.measure)
    for axis, spelling in ((axes.xaxis, "{x:,.0f}"), (axes.yaxis, "{x:g}")):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < _FEW_DECADES * low else (1,)))
        axis.set_major_formatter(StrMethodFormatter(spelling))
        axis.set_minor_formatter(NullFormatter())
    axes.legend(handles, labels, loc="best")
