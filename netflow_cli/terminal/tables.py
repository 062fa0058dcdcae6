"""Tables that fit a width without breaking a word or a number, and that print a million rows in seconds."""

import shutil
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import IO

from rich.cells import cell_len
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

_GAP = 2
# rich takes about a millisecond to lay out a row.
_MOST_ROWS_FOR_RICH = 200


def width_of(stream: IO[bytes]) -> int | None:
    """The width of the terminal, or None for a file or a pipe, whose lines may have any length."""
    return shutil.get_terminal_size().columns if stream.isatty() else None


def fitted_lines(columns: Sequence[Sequence[str]], left: Sequence[bool], width: int | None) -> Iterator[str]:
    """The lines of a table, whose columns each start with their heading. `left` marks those that align left.

    Cells wrap at spaces if the table is too wide. If that is not enough, the remaining columns follow in a further
    block, which repeats the first column.
    """
    widths = [max(map(_length, column)) for column in columns]
    if width is None or _total(widths) <= width:
        yield from _lines(columns, left, widths)
        return
    least = [max((_length(word) for cell in column for word in cell.split()), default=0) for column in columns]
    blocks = [[0]]
    for at in range(1, len(columns)):
        if len(blocks[-1]) > 1 and _total([least[each] for each in (*blocks[-1], at)]) > width:
            blocks.append([0])
        blocks[-1].append(at)
    for number, block in enumerate(blocks):
        shares = {at: widths[at] for at in block}
        while _total(list(shares.values())) > width and (loose := [at for at in block if shares[at] > least[at]]):
            shares[max(loose, key=shares.__getitem__)] -= 1
        rows = zip(*([_wrapped(cell, shares[at]) for cell in columns[at]] for at in block))
        lines = [line for row in rows for line in zip_longest(*row, fillvalue="")]
        yield from [""] * bool(number)
        yield from _lines(list(zip(*lines)), [left[at] for at in block], list(shares.values()))


def suits_rich(table: Table, width: int | None) -> bool:
    """Whether rich can print the table soon, and without folding a cell."""
    if table.row_count > _MOST_ROWS_FOR_RICH:
        return False
    widths = [max(_width_of(cell) for cell in (column.header, *column.cells)) for column in table.columns]
    borders = 0 if table.box is None else len(widths)
    return width is None or _total(widths) + borders <= width


def plain_lines(table: Table, width: int | None) -> Iterator[str]:
    """A table of rich as `fitted_lines`, with its title and caption. A column of bars is left out."""
    kept = [column for column in table.columns if all(isinstance(cell, str | Text) for cell in column.cells)]
    yield from paragraph(str(table.title or ""), width)
    columns = [[str(column.header), *map(str, column.cells)] for column in kept]
    yield from fitted_lines(columns, [column.justify == "left" for column in kept], width)
    yield from paragraph(str(table.caption or ""), width)


def paragraph(text: str, width: int | None) -> list[str]:
    return [] if not text else [text] if width is None else _wrapped(text, width)


def _width_of(cell: RenderableType) -> int:
    return _length(str(cell)) if isinstance(cell, str | Text) else getattr(cell, "width", 0)


def _length(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _wrapped(text: str, width: int) -> list[str]:
    if _length(text) <= width:
        return [text]
    lines: list[str] = []
    for word in text.split():
        if lines and _length(lines[-1]) + 1 + _length(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines or [""]


def _lines(columns: Sequence[Sequence[str]], left: Sequence[bool], widths: Sequence[int]) -> Iterator[str]:
    def padded(column: Sequence[str], is_left: bool, width: int) -> Iterator[str]:
        for cell in column:
            blanks = " " * (width - _length(cell))
            yield cell + blanks if is_left else blanks + cell

    return map(str.rstrip, map((" " * _GAP).join, zip(*map(padded, columns, left, widths))))
