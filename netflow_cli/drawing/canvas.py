"""How every matplotlib figure is set up and saved."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

# Text is written as text, and is never parsed as mathematics or turned into outlines. The fixed salt makes the same
# figure give the same bytes.
_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "netflow",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}
_UNDATED: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
# A PNG has two pixels a point, unless that makes its longer side exceed the limit.
_DOTS_PER_INCH, _MOST_PIXELS = 144, 8000


@contextmanager
def plain_style(form: str) -> Iterator[None]:
    """Use netflow's matplotlib settings, and ignore the user's matplotlibrc."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        if form == "svg":  # It is shown in the viewer's fonts, not in ours.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def encoded(figure: Figure, form: str) -> bytes:
    """The bytes of an "svg", "png" or "pdf" file."""
    output = io.BytesIO()
    dpi = min(_DOTS_PER_INCH, _MOST_PIXELS / max(figure.get_size_inches()))
    figure.savefig(output, format=form, dpi=dpi, metadata=_UNDATED[form])
    return output.getvalue()
