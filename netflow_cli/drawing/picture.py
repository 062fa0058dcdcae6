"""Paint a scene with matplotlib. One unit of the axes is one point, so sizes mean what they say."""

import math
import textwrap
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from netflow_cli.drawing import geometry, layout
from netflow_cli.drawing.canvas import encoded, plain_style
from netflow_cli.drawing.layout import Points
from netflow_cli.drawing.scene import ARC_COLOURS, FAINT_INK, HALO, INK, NODE_COLOURS, Arc, Node, Scene

_SHADES = LinearSegmentedColormap.from_list("potential", ["#fffdf0", "#f5e08c", "#8fcfb0", "#5aa9d6"])

_MARGIN, _LEAST_WIDTH = 18, 430
_TITLE_SIZE, _NAME_SIZE, _NOTE_SIZE, _SMALL_SIZE = 14, 11, 9, 7.5
# The mean width of a character and the height of a line, as parts of the font size.
_ADVANCE, _LEADING = 0.6, 1.25
# Bold text is this much wider.
_BOLD = 1.2
_HALO_WIDTH = 7
_BARE_ARC, _ROOM_BESIDE_LABEL = 46, 70
# The network is spread out in these steps until no label is covered by more than its own padding.
_GROWTH = (1, 1.2, 1.45, 1.75)
_TOLERATED_OVERLAP = 0.04
# A longer name stands beside its node.
_INSIDE_LENGTH = 4
_HALOS, _IDLE_ARCS, _ARCS, _NODES, _TEXT = range(5)


def paint(scene: Scene, form: str, method: str, labelled: bool) -> bytes:
    """The bytes of an "svg", "png" or "pdf" file. Without labels, nodes are shaded by their potentials."""
    with plain_style(form):
        return encoded(_Painter(scene, labelled).figure(layout.place(scene, method)), form)


def _xy(points: Any) -> Any:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


@cache
def _width(text: str, size: float) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0]


def _sizes(lines: tuple[str, ...]) -> list[float]:
    return [_NOTE_SIZE] + [_SMALL_SIZE] * (len(lines) - 1)


def _half_size(lines: tuple[str, ...]) -> complex:
    width = max(_width(line, size) for line, size in zip(lines, _sizes(lines)))
    return complex(width + 6, _LEADING * sum(_sizes(lines)) + 2) / 2


def _fits_inside(name: str) -> bool:
    return len(name) <= _INSIDE_LENGTH or name.isdigit()


class _Label(NamedTuple):
    lines: tuple[str, ...]
    centre: complex
    colour: str
    boxed: bool


class _Plan(NamedTuple):
    centres: Points
    curves: list[Points]
    labels: list[_Label]
    clutter: geometry.Clutter


class _Painter:
    def __init__(self, scene: Scene, labelled: bool) -> None:
        self.scene, self.labelled = scene, labelled
        self.radius = 15 if labelled else 10
        self.thickness = 1 if labelled else 0.65
        self.page = Figure()
        self.axes = self.page.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()

    def figure(self, places: Points) -> Figure:
        scene = self.scene
        for growth in _GROWTH:
            plan = self._plan(places * self._unit() * growth)
            if plan.clutter.worst <= _TOLERATED_OVERLAP:
                break
        for arc, curve in zip(scene.arcs, plan.curves):
            self._arc(arc, curve)
        for node, centre in zip(scene.nodes, plan.centres):
            self._node(node, centre)
        for label in plan.labels:
            self._label(label)
        self._frame(*plan.clutter.bounds())
        return self.page

    def _unit(self) -> float:
        """The length of a typical arc."""
        scene = self.scene
        crowding = math.sqrt(max(1, len(scene.arcs) / max(1, len(scene.nodes)) / 2))
        if not self.labelled:
            return crowding * _BARE_ARC
        return crowding * (
            _ROOM_BESIDE_LABEL + 1.5 * max((abs(2 * _half_size(a.notes)) for a in scene.arcs), default=0)
        )

    def _plan(self, centres: Points) -> _Plan:
        arcs, labels = self.scene.arcs, []
        halves = [_half_size(arc.notes) if self.labelled else 0j for arc in arcs]
        curves = geometry.route(arcs, centres, self.radius, halves)
        clutter = geometry.Clutter(centres, self.radius + _HALO_WIDTH, curves)
        for node, centre in zip(self.scene.nodes, centres):
            if notes := (() if _fits_inside(node.name) else (node.name,)) + (node.notes if self.labelled else ()):
                spot = clutter.beside(centre, self.radius + (_HALO_WIDTH if node.in_set else 3), _half_size(notes))
                labels.append(_Label(notes, spot, NODE_COLOURS[node.role][0], boxed=False))
        if self.labelled:
            # Short arcs have the least choice, so they choose first.
            for index in sorted(range(len(arcs)), key=lambda index: abs(curves[index][3] - curves[index][0])):
                shaft = geometry.trimmed(curves[index], self.radius, 2 * self.radius)
                spot = clutter.on_arc(index, shaft, halves[index])
                labels.append(_Label(arcs[index].notes, spot, FAINT_INK if arcs[index].state == "idle" else INK, True))
        return _Plan(centres, curves, labels, clutter)

    def _arc(self, arc: Arc, curve: Points) -> None:
        width, colour = arc.width * self.thickness, ARC_COLOURS[arc.state]
        head = 5.5 * self.thickness + 1.5 * width
        layer = _IDLE_ARCS if arc.state in ("idle", "plain") else _ARCS
        shaft = geometry.trimmed(curve, self.radius - 1, self.radius + 0.9 * head)
        tip = geometry.trimmed(curve, 0, self.radius + 1)[3]
        path = Path(_xy(shaft), [Path.MOVETO, *[Path.CURVE4] * 3])
        dashes = (0, (3.5, 2.5)) if arc.state == "idle" else "-"
        self._add(PathPatch(path, fill=False, edgecolor=colour, linewidth=width, linestyle=dashes), layer)
        back = head * np.exp(1j * np.angle(shaft[3] - tip))
        corners = tip + back * np.array([0, 1 + 0.42j, 1 - 0.42j])
        self._add(Polygon(_xy(corners), facecolor=colour, linewidth=0), layer)

    def _node(self, node: Node, centre: complex) -> None:
        outline, fill = NODE_COLOURS[node.role]
        if node.in_set:
            self._add(Circle(_xy(centre), self.radius + _HALO_WIDTH, facecolor=HALO, linewidth=0), _HALOS)
        width = 1 if node.role == "plain" else 2
        face = fill if self.labelled or node.level is None else _SHADES(node.level)
        self._add(Circle(_xy(centre), self.radius, facecolor=face, edgecolor=outline, linewidth=width), _NODES)
        if _fits_inside(node.name):
            size = min(_NAME_SIZE * self.radius / 15, 1.6 * self.radius / _ADVANCE / max(1, len(node.name)))
            self._text(node.name, centre, size, INK, "center")

    def _label(self, label: _Label) -> None:
        lines, centre, colour, boxed = label
        half = _half_size(lines)
        if boxed:
            box = FancyBboxPatch(
                _xy(centre - half), 2 * half.real, 2 * half.imag, "round,pad=0,rounding_size=4", fc="white", lw=0
            )
            self._add(box, _NODES)
        top = centre + 1j * (half.imag - 1)
        for index, (line, size) in enumerate(zip(lines, _sizes(lines))):
            self._text(line, top - 0.5j * _LEADING * size, size, FAINT_INK if index else colour, "center")
            top -= 1j * _LEADING * size

    def _frame(self, low: complex, high: complex) -> None:
        """Put the title above the network and the legend below it, and fit the page to them."""
        scene = self.scene
        # On a large page the words grow too, so that they can be read when the whole is in view.
        zoom = max(1, (high - low).real / 900)
        width = max((high - low).real, _LEAST_WIDTH, _BOLD * _width(scene.title, _TITLE_SIZE))
        left, top = (low + high).real / 2 - width / 2, high.imag + 16 * zoom
        for line in textwrap.wrap(scene.remark, int(width / (_ADVANCE * _NOTE_SIZE * zoom)))[::-1]:
            self._text(line, complex(left, top), _NOTE_SIZE * zoom, FAINT_INK)
            top += 13 * zoom
        self._text(scene.title, complex(left, top + 6 * zoom), _TITLE_SIZE * zoom, INK, weight="bold")
        bottom = self._legend(complex(left, low.imag - 20 * zoom), width, zoom)
        if self.labelled:
            for line in textwrap.wrap(scene.key, int(width / (_ADVANCE * _NOTE_SIZE * zoom))):
                bottom -= 16 * zoom
                self._text(line, complex(left, bottom), _NOTE_SIZE * zoom, FAINT_INK)
        top, bottom = top + 12 * zoom + _MARGIN, bottom - 4 * zoom - _MARGIN
        self.axes.set(xlim=(left - _MARGIN, left + width + _MARGIN), ylim=(bottom, top))
        self.page.set_size_inches((width + 2 * _MARGIN) / 72, (top - bottom) / 72)

    def _legend(self, corner: complex, width: float, zoom: float) -> float:
        """Explain what occurs in the scene, in rows. Gives the height of the last row."""
        scene = self.scene
        present = {node.role for node in scene.nodes} | {arc.state for arc in scene.arcs}
        entries: dict[str, str] = {key: words for key, words in scene.meanings.items() if key in present}
        if any(node.in_set for node in scene.nodes):
            entries["set"] = scene.meanings["set"]
        if scene.levels and not self.labelled:
            entries["level"] = f"{scene.meanings['level']}, {scene.levels[0]} to {scene.levels[1]}"
        spot = corner
        for key, words in entries.items():
            symbol = zoom * (45 if key == "level" else 24 if key in ARC_COLOURS else 15)
            length = symbol + zoom * (_width(words, _NOTE_SIZE) + 14)
            if (spot - corner).real + length > width:
                spot = complex(corner.real, spot.imag - 16 * zoom)
            self._symbol(key, spot, zoom)
            self._text(words, spot + symbol, _NOTE_SIZE * zoom, INK)
            spot += length
        return spot.imag

    def _symbol(self, key: Any, spot: complex, zoom: float) -> None:
        if key in ARC_COLOURS:
            width, dashes = (1.1, (0, (3.5, 2.5))) if key == "idle" else (3, "-")
            line = Path(_xy(spot + np.array([0, 18 * zoom])))
            self._add(PathPatch(line, edgecolor=ARC_COLOURS[key], linewidth=width * zoom, linestyle=dashes), _ARCS)
            return
        colours: list[Any] = [NODE_COLOURS.get(key, (HALO, HALO))]
        if key == "level":
            colours = [(NODE_COLOURS["plain"][0], _SHADES(level)) for level in np.linspace(0, 1, 4)]
        elif key != "set" and self.scene.levels and not self.labelled:
            colours = [(colours[0][0], "white")]
        for index, (outline, fill) in enumerate(colours):
            centre = _xy(spot + zoom * (5 + 10 * index))
            self._add(Circle(centre, 4.5 * zoom, facecolor=fill, edgecolor=outline, linewidth=zoom), _NODES)

    def _add(self, patch: Any, layer: int) -> None:
        patch.set(zorder=layer, clip_on=False)
        self.axes.add_artist(patch)

    def _text(self, text: str, spot: complex, size: float, colour: str, align: str = "left", **font: Any) -> None:
        baseline = spot.imag - 0.36 * size
        self.axes.text(spot.real, baseline, text, size=size, color=colour, ha=align, zorder=_TEXT, **font)
