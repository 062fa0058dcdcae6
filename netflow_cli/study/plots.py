"""A study's performance profile (Dolan and More 2002) and its growth plot, side by side."""

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from netflow_cli.drawing.canvas import encoded, plain_style
from netflow_cli.study.summary import Summary

# Okabe and Ito's colours stay apart for colour-blind readers. With the markers and dashes, 42 lines look distinct.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
_MARKERS, _DASHES = "os^Dv*", ("-", "--", "-.")
# A slope says nothing unless the sizes differ by at least this factor.
_LEAST_SPREAD = 2
# An axis that spans less than this factor needs labels between the powers of ten.
_FEW_DECADES = 100

# The style of a line, and a marker.
_Look = tuple[dict[str, Any], str]


def plot(summary: Summary, form: str) -> bytes:
    with plain_style(form):
        figure = Figure(figsize=(11, 4.4), layout="constrained")
        left, right = figure.subplots(1, 2)
        looks = [
            ({"color": colour, "linestyle": dashes}, marker)
            for _, colour, marker, dashes in zip(summary.algorithms, cycle(_COLOURS), cycle(_MARKERS), cycle(_DASHES))
        ]
        _draw_profile(left, summary, looks)
        _draw_growth(right, summary, looks)
        for axes in (left, right):
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color="#e4e7eb", linewidth=0.7)
            axes.set_axisbelow(True)
        return encoded(figure, form)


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
    axes.set(xlabel="Factor of the best time", ylabel=f"Share of the {len(summary.files)} files solved within it")
    axes.legend(axes.lines, summary.algorithms, loc="best")


def _draw_growth(axes: Axes, summary: Summary, looks: list[_Look]) -> None:
    """Each point is a file, and each line the power law that fits an algorithm's points best."""
    handles, labels = [], []
    for name, (line, marker) in zip(summary.algorithms, looks):
        points = [(summary.arcs(file), results[name].seconds) for file, results in summary.results.items()]
        arcs, seconds = np.array([each for each in points if each[0] and each[1] < math.inf]).reshape(-1, 2).T
        handles += axes.plot(arcs, seconds, marker, markersize=5, alpha=0.85, color=line["color"])
        labels.append(name)
        if len(arcs) and arcs.max() >= _LEAST_SPREAD * arcs.min():
            slope, intercept = np.polyfit(np.log(arcs), np.log(seconds), 1)
            ends = np.array([arcs.min(), arcs.max()])
            axes.plot(ends, np.exp(intercept) * ends**slope, linewidth=1, **line)
            labels[-1] += f" (slope {slope:.2f})"
    if not any(len(np.asarray(each.get_xdata())) for each in axes.lines):
        axes.set(xlim=(1, 10), ylim=(1, 10))
    axes.set(xscale="log", yscale="log", title="Growth", xlabel="Arcs", ylabel="Seconds to solve")
    for axis, spelling in ((axes.xaxis, "{x:,.0f}"), (axes.yaxis, "{x:g}")):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < _FEW_DECADES * low else (1,)))
        axis.set_major_formatter(StrMethodFormatter(spelling))
        axis.set_minor_formatter(NullFormatter())
    axes.legend(handles, labels, loc="best")
