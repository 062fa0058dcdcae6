"""The frames of a run in one fixed layout, and as a PDF with a page for each."""

import io
import textwrap
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages

from netflow_cli.drawing import layout
from netflow_cli.drawing.canvas import plain_style
from netflow_cli.drawing.frames import Frame
from netflow_cli.drawing.picture import ADVANCE, Painter, measured
from netflow_cli.drawing.scene import FAINT_INK, INK, Arc, Node

_SENTENCE_SIZE, _DETAIL_SIZE, _LEADING = 12, 9, 1.35
_LEAST_WIDTH, _MARGIN = 640, 18


class FixedLayout(NamedTuple):
    """One layout and one legend for all frames. Each node and arc has room for its longest text in any frame."""

    sizes: layout.Sizes
    placement: layout.Layout
    legend: dict[str, str]


def fixed_layout(frames: Sequence[Frame], method: str) -> FixedLayout:
    """The layout follows the flow of the last frame."""
    scenes, last = [frame.scene for frame in frames], frames[-1].scene
    nodes = [versions[-1]._replace(notes=_longest(versions)) for versions in zip(*(scene.nodes for scene in scenes))]
    arcs = [versions[-1]._replace(notes=_longest(versions)) for versions in zip(*(scene.arcs for scene in scenes))]
    # Every arrowhead suits an arc with half the largest flow.
    sizes = measured(last._replace(nodes=nodes, arcs=[arc._replace(state="flowing", share=0.5) for arc in arcs]), True)
    looks = set[str | None]().union(*(scene.looks for scene in scenes))
    legend = {key: words for key, words in last.meanings.items() if key in looks}
    return FixedLayout(sizes, layout.arrange(last, method, sizes), legend)


def _longest(versions: Iterable[Node | Arc]) -> tuple[str, ...]:
    notes = {version.notes for version in versions}
    return tuple(max(sorted(lines), key=len) for lines in zip_longest(*notes, fillvalue=""))


def to_pdf(frames: Sequence[Frame], method: str, stage: Callable[[str], None]) -> bytes:
    output = io.BytesIO()
    with plain_style("pdf"), PdfPages(output, metadata={"CreationDate": None}) as pages:
        fixed = fixed_layout(frames, method)
        for index, frame in enumerate(frames, 1):
            stage(f"painting page {index:,} of {len(frames):,}")
            pages.savefig(_Slide(frame, frames, fixed).figure(fixed.placement))
    return output.getvalue()


class _Slide(Painter):
    """One page. All pages have the same size and show the network in the same place, so only the changes move."""

    def __init__(self, frame: Frame, frames: Sequence[Frame], fixed: FixedLayout) -> None:
        super().__init__(frame.scene, True, fixed.sizes)
        self.frame, self.frames, self.fixed = frame, frames, fixed

    def legend_entries(self) -> dict[str, str]:
        return self.fixed.legend

    def surround(self, low: complex, high: complex) -> None:
        low, high = bounds(self.fixed)
        zoom, width = max(1, (high - low).real / 900), max((high - low).real, _LEAST_WIDTH)
        left = (low + high).real / 2 - width / 2

        def paragraph(of: Callable[[Frame], str], size: float, colour: str, top: float) -> float:
            """Write a paragraph, and return the y coordinate below its longest version in any frame."""
            size *= zoom
            columns = int(width / (0.92 * ADVANCE * size))
            for row, line in enumerate(textwrap.wrap(of(self.frame), columns), 1):
                self.write(line, complex(left, top - row * _LEADING * size), size, colour)
            return top - _LEADING * size * (0.5 + max(len(textwrap.wrap(of(frame), columns)) for frame in self.frames))

        top = high.imag + 34 * zoom
        self.write(self.scene.title, complex(left, top - 10 * zoom), 14 * zoom, INK, weight="bold")
        bottom = paragraph(lambda frame: frame.scene.remark, _SENTENCE_SIZE, INK, low.imag - 6 * zoom)
        bottom = paragraph(_changes_in_words, _DETAIL_SIZE, INK, bottom)
        bottom = paragraph(lambda frame: ";  ".join(frame.facts), _DETAIL_SIZE, FAINT_INK, bottom)
        bottom = self.legend(complex(left, bottom - 14 * zoom), width, zoom)
        bottom = paragraph(lambda frame: frame.scene.key, _DETAIL_SIZE, FAINT_INK, bottom - 4 * zoom)
        self.fit_page(complex(left - _MARGIN, bottom - _MARGIN), complex(left + width + _MARGIN, top + _MARGIN))


def bounds(fixed: FixedLayout) -> tuple[complex, complex]:
    """The corners of the network, with room for the marks round its nodes and arcs."""
    centres = np.r_[fixed.placement.centres, fixed.placement.labels]
    halves = np.array([box.size / 2 for box in (*fixed.sizes.nodes, *fixed.sizes.labels)], complex)
    points = np.concatenate([centres - halves, centres + halves, *(spline.curve for spline in fixed.placement.splines)])
    points = points if len(points) else np.zeros(1, complex)
    return complex(points.real.min() - 8, points.imag.min() - 8), complex(points.real.max() + 8, points.imag.max() + 8)


def _changes_in_words(frame: Frame) -> str:
    return f"Changed: {'; '.join(frame.changes)}." if frame.changes else ""
