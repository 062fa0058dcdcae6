"""The comments of a DIMACS file, in lines that are short enough for cs2."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any

import numpy as np

from netflow_cli.parsers.text import names
from netflow_cli.parsers.text.printing import Ids, Texts, encode, write_lines, write_rows

# cs2 reads a line into 100 bytes, with its line break and a closing zero, and takes the rest for a new line.
_LONGEST_LINE = 98


def write_comments(stream: IO[bytes], comments: Iterable[str]) -> None:
    """A long comment is broken between words, or else within one."""
    room = _LONGEST_LINE - len("c ")
    for text in (line for comment in comments for line in comment.splitlines() or [""]):
        lines = ["c"]
        for word in (piece for each in text.split(" ") for piece in _pieces(each, room, str)):
            if len(encode(f"{lines[-1]} {word}")) > _LONGEST_LINE:
                lines.append("c")
            lines[-1] += f" {word}"
        write_lines(stream, map(str.rstrip, lines))


def write_labels(stream: IO[bytes], labels: Sequence[Any]) -> None:
    """A line `c node ID LABEL` for each node. A long label goes on in further lines with the same id."""
    room = _LONGEST_LINE - len(f"c node {len(labels)} ")
    texts, nodes = Texts(map(names.in_dimacs, labels)), np.arange(len(labels), dtype=np.int32)
    if texts.longest > room:
        pieces = [list(_pieces(str(label), room, names.in_dimacs)) for label in labels]
        texts = Texts(names.in_dimacs(piece) for each in pieces for piece in each)
        nodes = np.repeat(nodes, list(map(len, pieces)))
    write_rows(stream, "c node ", Ids(nodes, 1), " ", texts.at(np.arange(len(nodes))), "\n")


def _pieces(text: str, room: int, spell: Callable[[str], str]) -> Iterator[str]:
    """The text in pieces, each of which is spelled in at most `room` bytes."""
    start = 0
    while start < max(len(text), 1):
        length = room
        while len(encode(spell(text[start : start + length]))) > room:
            length = length * 7 // 8
        yield text[start : start + length]
        start += length
