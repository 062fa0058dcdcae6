"""The tables of a study as Markdown or LaTeX. Whatever a name holds, it stays text."""

import re
from collections.abc import Callable, Iterable, Iterator

from rich.table import Table
from rich.text import Text

_MARKDOWN_SYNTAX = re.compile(r"[\\`*_\[\]<>|&~$#@^]")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "{}$&#%_"}
    # The \\ that ends a row would take a [ or * at the start of the next for its argument.
    | {character: "{" + character + "}" for character in "[*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "'": r"\textquotesingle{}",
        '"': r'\texttt{"}',
        "\N{PLUS-MINUS SIGN}": r"$\pm$",
    }
)


def markdown(tables: Iterable[Table], notes: Iterable[str]) -> Iterator[str]:
    """The lines of each table as a pipe table under its title, and then those of the notes."""
    for table in tables:
        headings, *rows = _rows(table, _markdown_text, "**%s**")
        alignments = ["---:" if column.justify == "right" else "---" for column in table.columns]
        yield from (f"**{table.title}**", "")
        yield from (f"| {' | '.join(row)} |" for row in (headings, alignments, *rows))
        yield ""
    yield from map(_markdown_text, notes)


def latex(tables: Iterable[Table], notes: Iterable[str]) -> Iterator[str]:
    """The lines of each table as a `tabular` that needs no package. Its title and the notes are comments."""
    for table in tables:
        headings, *rows = (" & ".join(row) + r" \\" for row in _rows(table, _latex_text, r"\textbf{%s}"))
        alignments = "".join("r" if column.justify == "right" else "l" for column in table.columns)
        yield from (f"% {table.title}", rf"\begin{{tabular}}{{{alignments}}}", r"\hline", headings, r"\hline")
        yield from (*rows, r"\hline", r"\end{tabular}", "")
    yield from (f"% {note}" for note in notes)


def _rows(table: Table, escaped: Callable[[str], str], bold: str) -> Iterator[list[str]]:
    """The headings, and then each row."""
    for row in zip(*([column.header, *column.cells] for column in table.columns)):
        yield [
            (bold if isinstance(cell, Text) and "bold" in str(cell.style) else "%s") % escaped(str(cell))
            for cell in row
        ]


def _markdown_text(text: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", text)


def _latex_text(text: str) -> str:
    """Two hyphens, as in an option, must not join into a dash."""
    return re.sub("-(?=-)", "-{}", text.translate(_LATEX))
