"""The frames of a run as one HTML page, which needs no network.

The page's script builds the drawing from the data that are put into it here. It sets users' text only as `textContent`.
"""

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from netflow_cli.drawing.canvas import plain_style
from netflow_cli.drawing.frames import Frame
from netflow_cli.drawing.graphviz import Box, Spline
from netflow_cli.drawing.picture import ARROWHEAD
from netflow_cli.drawing.scene import ARC_COLOURS, MARKS, NODE_COLOURS, RINGS, Scene
from netflow_cli.drawing.slides import bounds, fixed_layout


def to_html(frames: Sequence[Frame], method: str, title: str) -> bytes:
    with plain_style("svg"):
        fixed = fixed_layout(frames, method)
    (low, high), placement, first = bounds(fixed), fixed.placement, frames[0].scene
    data = {
        "view": [*_point(complex(low.real, high.imag)), round((high - low).real, 1), round((high - low).imag, 1)],
        "nodes": [
            {**_box(box, centre), "role": node.role}
            for node, box, centre in zip(first.nodes, fixed.sizes.nodes, placement.centres)
        ],
        "arcs": [
            {**_box(box, centre), **_spline(spline)}
            for box, centre, spline in zip(fixed.sizes.labels, placement.labels, placement.splines)
        ],
        "colours": {"arcs": ARC_COLOURS, "marks": MARKS, "rings": RINGS, "nodes": NODE_COLOURS},
        "legend": fixed.legend,
        "key": first.key,
        "frames": [_frame(frame, before) for frame, before in zip(frames, (None, *(each.scene for each in frames)))],
    }
    # With every "<" escaped, no text in the data can close the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    start, middle, end = files(__package__).joinpath("page.html").read_text("utf-8").split("@@")
    return (start + html.escape(title) + middle + text + end).encode()


def _frame(frame: Frame, before: Scene | None) -> dict[str, Any]:
    """Only the nodes and arcs that differ from the frame before are listed."""
    scene = frame.scene
    return {
        "title": scene.title,
        "sentence": scene.remark,
        "changes": frame.changes,
        "facts": frame.facts,
        "nodes": {
            index: [[node.name, *node.notes], node.ring]
            for index, node in enumerate(scene.nodes)
            if before is None or node != before.nodes[index]
        },
        "arcs": {
            index: [arc.notes, arc.state, round(arc.width, 1), arc.mark]
            for index, arc in enumerate(scene.arcs)
            if before is None or arc != before.arcs[index]
        },
    }


def _point(point: complex) -> list[float]:
    """In SVG the second axis points down."""
    return [round(float(point.real), 1), round(-float(point.imag), 1)]


def _box(box: Box, centre: complex) -> dict[str, Any]:
    return {"centre": _point(centre), "size": _point(box.size.conjugate()), "round": box.is_round}


def _spline(spline: Spline) -> dict[str, str]:
    start, *rest = ("{},{}".format(*_point(point)) for point in spline.curve)
    corners = spline.tip + (spline.curve[-1] - spline.tip) * ARROWHEAD
    return {"curve": f"M{start} C{' '.join(rest)}", "head": " ".join("{},{}".format(*_point(each)) for each in corners)}
