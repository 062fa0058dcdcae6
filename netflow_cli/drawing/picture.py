"""Paint a scene with matplotlib. One unit of the axes is one typographic point, as for fonts and line widths."""

import textwrap
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from netflow_cli.drawing import layout
from netflow_cli.drawing.canvas import encoded, plain_style
from netflow_cli.drawing.graphviz import Box, Spline
from netflow_cli.drawing.scene import ARC_COLOURS, FAINT_INK, HALO, INK, MARKS, NODE_COLOURS, RINGS, Arc, Node, Scene

_SHADES = LinearSegmentedColormap.from_list("potential", ["#fffdf0", "#f5e08c", "#8fcfb0", "#5aa9d6"])
_LABEL_FILL = "#f4f6f8"
_DASHES: dict[str, Any] = {"idle": (0, (3.5, 2.5)), "forbidden": (0, (1, 2.5))}

_MARGIN, _LEAST_WIDTH = 18, 430
_TITLE_SIZE, _NAME_SIZE, _NOTE_SIZE, _SMALL_SIZE = 14, 11, 9, 7.5
# The mean width of a character and the height of a line, as parts of the font size.
ADVANCE, _LEADING = 0.6, 1.25
# Bold text is this much wider.
_BOLD = 1.2
_HALO_WIDTH, _RING_WIDTH, _MARK_WIDTH = 6, 3.5, 13
# The corners of an arrowhead whose tip is at 0 and whose shaft ends at 1. It overlaps the shaft a little, so that no
# gap shows.
ARROWHEAD = np.array([0, 1.05 + 0.42j, 1.05 - 0.42j])
_NODE_PADDING, _LABEL_PADDING = 14 + 8j, 7 + 3j
_LEAST_DIAMETER = 24
# A node is a circle if it has no role, no notes, and a name no longer than this.
_ROUND_LENGTH = 4
_HALOS, _IDLE_ARCS, _ARCS, _NODES, _TEXT = range(5)

# A line of text and its size.
_Lines = list[tuple[str, float]]


def paint(scene: Scene, form: str, method: str, labelled: bool, stage: Callable[[str], None]) -> bytes:
    """The bytes of an "svg", "png" or "pdf" file. Without labels, nodes are shaded by their potentials."""
    with plain_style(form):
        stage(f"laying out {len(scene.nodes):,} nodes and {len(scene.arcs):,} arcs")
        sizes = measured(scene, labelled)
        placement = layout.arrange(scene, method, sizes)
        stage("painting")
        return encoded(Painter(scene, labelled, sizes).figure(placement), form)


def measured(scene: Scene, labelled: bool) -> layout.Sizes:
    return layout.Sizes(
        [_box(node, labelled) for node in scene.nodes],
        [4.5 + 1.4 * _thickness(arc, labelled) for arc in scene.arcs],
        [_label_box(arc) for arc in scene.arcs if labelled],
    )


def _xy(points: Any) -> Any:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


@cache
def _width(text: str, size: float) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0]


def _extent(lines: _Lines) -> complex:
    return complex(max(_width(*line) for line in lines), _LEADING * sum(size for _, size in lines))


def _node_lines(node: Node, labelled: bool) -> _Lines:
    if not labelled:
        return [(node.name, _NOTE_SIZE)]
    return [(node.name, _NAME_SIZE), *((note, _SMALL_SIZE) for note in node.notes)]


def _arc_lines(arc: Arc) -> _Lines:
    return [(note, _SMALL_SIZE if index else _NOTE_SIZE) for index, note in enumerate(arc.notes)]


def _box(node: Node, labelled: bool) -> Box:
    lines = _node_lines(node, labelled)
    if len(lines) == 1 and len(node.name) <= _ROUND_LENGTH and node.role == "plain":
        return Box(max(_LEAST_DIAMETER, abs(_extent(lines)) + 3) * (1 + 1j), is_round=True)
    size = _extent(lines) + _NODE_PADDING
    return Box(complex(max(size.real, _LEAST_DIAMETER), max(size.imag, _LEAST_DIAMETER)))


def _label_box(arc: Arc) -> Box:
    return Box(_extent(_arc_lines(arc)) + _LABEL_PADDING)


def _thickness(arc: Arc, labelled: bool) -> float:
    return arc.width * (1 if labelled else 0.8)


def _curve(spline: Spline) -> Path:
    return Path(_xy(spline.curve), [Path.MOVETO, *[Path.CURVE4] * (len(spline.curve) - 1)])


class Painter:
    def __init__(self, scene: Scene, labelled: bool, sizes: layout.Sizes) -> None:
        self.scene, self.labelled, self.sizes = scene, labelled, sizes
        self.page = Figure()
        self.axes = self.page.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        # Points that the page must hold.
        self.reach: list[complex] = []

    def figure(self, placement: layout.Layout) -> Figure:
        routed = list(zip(self.scene.arcs, placement.splines))
        for arc, spline in routed:
            if arc.mark:
                self._add(
                    PathPatch(_curve(spline), fill=False, edgecolor=MARKS[arc.mark], linewidth=_MARK_WIDTH), _HALOS
                )
        self._arcs([(arc, spline) for arc, spline in routed if arc.is_faint], _IDLE_ARCS)
        self._arcs([(arc, spline) for arc, spline in routed if not arc.is_faint], _ARCS)
        for node, box, centre in zip(self.scene.nodes, self.sizes.nodes, placement.centres):
            self._node(node, box, centre)
        for arc, box, centre in zip(self.scene.arcs, self.sizes.labels, placement.labels):
            self._shape(box, centre, 0, _NODES, facecolor=MARKS[arc.mark] if arc.mark else _LABEL_FILL, linewidth=0)
            self._lines(_arc_lines(arc), centre, FAINT_INK if arc.state in _DASHES else INK, FAINT_INK)
        reach = np.array(self.reach or [0j])
        self.surround(complex(reach.real.min(), reach.imag.min()), complex(reach.real.max(), reach.imag.max()))
        return self.page

    def _arcs(self, routed: list[tuple[Arc, Spline]], layer: int) -> None:
        if not routed:
            return
        colours = [ARC_COLOURS[arc.state] for arc, _ in routed]
        shafts = PathCollection(
            [_curve(spline) for _, spline in routed],
            facecolors="none",
            edgecolors=colours,
            linewidths=[_thickness(arc, self.labelled) for arc, _ in routed],
            linestyles=[_DASHES.get(arc.state, "-") for arc, _ in routed],
        )
        heads = [_xy(spline.tip + (spline.curve[-1] - spline.tip) * ARROWHEAD) for _, spline in routed]
        self._add(shafts, layer)
        self._add(PolyCollection(heads, facecolors=colours, linewidths=0), layer)
        self.reach += [point for _, spline in routed for point in spline.curve]

    def _node(self, node: Node, box: Box, centre: complex) -> None:
        outline, fill = NODE_COLOURS[node.role]
        if node.in_set:
            self._shape(box, centre, _HALO_WIDTH, _HALOS, facecolor=HALO, linewidth=0)
        if node.ring:
            self._shape(box, centre, _RING_WIDTH, _ARCS, facecolor=RINGS[node.ring], linewidth=0)
        face = fill if self.labelled or node.level is None else _SHADES(node.level)
        self._shape(
            box, centre, 0, _NODES, facecolor=face, edgecolor=outline, linewidth=1 if node.role == "plain" else 2.4
        )
        self._lines(_node_lines(node, self.labelled), centre, INK, outline)

    def _shape(self, box: Box, centre: complex, margin: float, layer: int, **look: Any) -> None:
        half = box.size / 2 + margin * (1 + 1j)
        self.reach += [centre - half, centre + half]
        if box.is_round:
            self._add(Circle(_xy(centre), half.real, **look), layer)
        else:
            style = f"round,pad=0,rounding_size={5 + margin}"
            self._add(FancyBboxPatch(_xy(centre - half), 2 * half.real, 2 * half.imag, style, **look), layer)

    def _lines(self, lines: _Lines, centre: complex, first_colour: str, later_colour: str) -> None:
        top = centre + 0.5j * _extent(lines).imag
        for index, (line, size) in enumerate(lines):
            self.write(line, top - 0.5j * _LEADING * size, size, later_colour if index else first_colour, "center")
            top -= 1j * _LEADING * size

    def surround(self, low: complex, high: complex) -> None:
        """Put the title above the network and the legend below it, and fit the page to them."""
        scene = self.scene
        # On a large page the words grow too, so that they can be read when the whole is in view.
        zoom = max(1, (high - low).real / 900)
        width = max((high - low).real, _LEAST_WIDTH, _BOLD * _width(scene.title, _TITLE_SIZE))
        left, top = (low + high).real / 2 - width / 2, high.imag + 16 * zoom
        for line in textwrap.wrap(scene.remark, int(width / (ADVANCE * _NOTE_SIZE * zoom)))[::-1]:
            self.write(line, complex(left, top), _NOTE_SIZE * zoom, FAINT_INK)
            top += 13 * zoom
        self.write(scene.title, complex(left, top + 6 * zoom), _TITLE_SIZE * zoom, INK, weight="bold")
        bottom = self.legend(complex(left, low.imag - 20 * zoom), width, zoom)
        if self.labelled:
            for line in textwrap.wrap(scene.key, int(width / (ADVANCE * _NOTE_SIZE * zoom))):
                bottom -= 16 * zoom
                self.write(line, complex(left, bottom), _NOTE_SIZE * zoom, FAINT_INK)
        top, bottom = top + 12 * zoom + _MARGIN, bottom - 4 * zoom - _MARGIN
        self.fit_page(complex(left - _MARGIN, bottom), complex(left + width + _MARGIN, top))

    def fit_page(self, low: complex, high: complex) -> None:
        self.axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
        self.page.set_size_inches((high - low).real / 72, (high - low).imag / 72)

    def legend_entries(self) -> dict[str, str]:
        """The words for what occurs in the scene."""
        scene, present = self.scene, self.scene.looks
        entries: dict[str, str] = {key: words for key, words in scene.meanings.items() if key in present}
        if any(node.in_set for node in scene.nodes):
            entries["set"] = scene.meanings["set"]
        if scene.levels and not self.labelled:
            entries["level"] = f"{scene.meanings['level']}, {scene.levels[0]} to {scene.levels[1]}"
        return entries

    def legend(self, corner: complex, width: float, zoom: float) -> float:
        """Write the legend's entries in rows, and return the y coordinate of the last row."""
        spot = corner
        for key, words in self.legend_entries().items():
            symbol = zoom * (45 if key == "level" else 24 if key in ARC_COLOURS or key in MARKS else 15)
            length = symbol + zoom * (_width(words, _NOTE_SIZE) + 14)
            if (spot - corner).real + length > width:
                spot = complex(corner.real, spot.imag - 16 * zoom)
            self._symbol(key, spot, zoom)
            self.write(words, spot + symbol, _NOTE_SIZE * zoom, INK)
            spot += length
        return spot.imag

    def _symbol(self, key: Any, spot: complex, zoom: float) -> None:
        if colour := ARC_COLOURS.get(key) or MARKS.get(key):
            width, dashes = (1.1, _DASHES[key]) if key in _DASHES else (9 if key in MARKS else 3, "-")
            line = Path(_xy(spot + np.array([0, 18 * zoom])))
            self._add(PathPatch(line, edgecolor=colour, linewidth=width * zoom, linestyle=dashes), _ARCS)
            return
        if key in RINGS:
            self._add(
                Circle(_xy(spot + 5 * zoom), 4 * zoom, fill=False, edgecolor=RINGS[key], linewidth=3 * zoom), _NODES
            )
            return
        colours: list[Any] = [NODE_COLOURS.get(key, (HALO, HALO))]
        if key == "level":
            colours = [(NODE_COLOURS["plain"][0], _SHADES(level)) for level in np.linspace(0, 1, 4)]
        elif key != "set" and self.scene.levels and not self.labelled:
            colours = [(colours[0][0], "white")]
        for index, (outline, fill) in enumerate(colours):
            centre = _xy(spot + zoom * (5 + 10 * index))
            self._add(Circle(centre, 4.5 * zoom, facecolor=fill, edgecolor=outline, linewidth=zoom), _NODES)

    def _add(self, artist: Any, layer: int) -> None:
        artist.set(zorder=layer, clip_on=False)
        self.axes.add_artist(artist)

    def write(self, text: str, spot: complex, size: float, colour: str, align: str = "left", **font: Any) -> None:
        baseline = spot.imag - 0.36 * size
        self.axes.text(spot.real, baseline, text, size=size, color=colour, ha=align, zorder=_TEXT, **font)
