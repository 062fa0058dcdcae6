"""Ask Graphviz where boxes go, and how links run between them. It sees sizes and numbers, never a user's text.

Lengths are in points. A position or a size is a complex number.
"""

import json
import subprocess
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError

Points = NDArray[np.complex128]

# Graphviz runs in a process of its own, so that it does not hold the GIL, and its crash does not end netflow.
_SCRIPT = """
import sys, pygraphviz
sys.stdout.buffer.write(pygraphviz.AGraph(string=sys.stdin.read()).draw(format="json0", prog=sys.argv[1]))
"""
_POINTS_PER_INCH = 72
# The length of Graphviz's arrowhead.
_ARROW = 10


class LayoutError(InputError):
    pass


class Box(NamedTuple):
    size: complex
    is_round: bool = False


class Link(NamedTuple):
    """An edge for Graphviz to lay out.

    `arrow` is the length of the arrowhead. If `ranks` is set, the edge puts its head in a later layer than its tail, or
    in an earlier one if it is `backward`. The sides are the compass points, such as "nw", at which it meets its boxes.
    """

    tail: int
    head: int
    arrow: float = 0
    weight: int = 1
    ranks: bool = True
    backward: bool = False
    tail_side: str = ""
    head_side: str = ""


class Spline(NamedTuple):
    """The line of an arc: a chain of cubic Bezier curves from the tail, and an arrowhead from its end to `tip`."""

    curve: Points
    tip: complex


class Placement(NamedTuple):
    centres: Points
    splines: list[Spline]


def lay_out(
    engine: str, boxes: Sequence[Box], links: Sequence[Link], centres: Points | None = None, **settings: object
) -> Placement:
    """Run a layout engine of Graphviz, with `settings` as the attributes of the graph.

    The engine "nop" starts from the given `centres`, but may shift all of them.
    """
    lines = [f'{name}="{value}"' for name, value in settings.items()] + ['node [label="", fixedsize=true]']
    for index, (size, is_round) in enumerate(boxes):
        inches = size / _POINTS_PER_INCH
        place = "" if centres is None else f', pos="{centres[index].real:.2f},{centres[index].imag:.2f}"'
        shape = "circle" if is_round else "box"
        lines.append(f"{index} [shape={shape}, width={inches.real:.3f}, height={inches.imag:.3f}{place}]")
    lines += [_link(index, link) for index, link in enumerate(links)]
    text = "digraph {\n" + ";\n".join(lines) + "\n}"
    run = subprocess.run([sys.executable, "-P", "-c", _SCRIPT, engine], input=text, capture_output=True, text=True)
    try:
        graph = json.loads(run.stdout)
        nodes = sorted(graph.get("objects", []), key=lambda node: int(node["name"]))
        edges = sorted(graph.get("edges", []), key=lambda edge: int(edge["id"]))
        splines = [_spline(edge, link) for edge, link in zip(edges, links, strict=True)]
        return Placement(np.array([_point(node["pos"]) for node in nodes], complex), splines)
    except (ValueError, KeyError):
        reason = run.stderr.strip().rpartition("\n")[2] or f"it ended with code {run.returncode}"
        raise LayoutError(f"Graphviz could not lay this network out ({reason}); try another --layout") from None


def _link(index: int, link: Link) -> str:
    direction = "none" if not link.arrow else "back" if link.backward else "forward"
    attributes = f"id={index}, dir={direction}, arrowsize={link.arrow / _ARROW:.2f}, weight={link.weight}"
    ends = [f"{link.tail}:{link.tail_side}".rstrip(":"), f"{link.head}:{link.head_side}".rstrip(":")]
    if link.backward:
        ends.reverse()
    return f"{ends[0]} -> {ends[1]} [{attributes}, constraint={str(link.ranks).lower()}]"


def _spline(edge: dict[str, Any], link: Link) -> Spline:
    """Read an edge's position. Graphviz writes the tip of its arrowhead first, with the prefix "s," or "e,"."""
    words = edge["pos"].split()
    tip = _point(words.pop(0)[2:]) if words[0][0] in "se" else None
    curve = np.array([_point(word) for word in words])[:: -1 if link.backward else 1]
    return Spline(curve, complex(curve[-1]) if tip is None else tip)


def _point(text: str) -> complex:
    x, y = text.split(",")
    return complex(float(x), float(y))
