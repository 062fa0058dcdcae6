"""Scan a text whose lines start with a tag, as in DIMACS. A kernel reads the regular lines, and Python the rest."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import MAX_DIGITS, Number
from netflow_cli.instances.problems.arguments import MAX_NODES
from netflow_cli.parsers.text.kernels.scanner import PADDING, Scanner
from netflow_cli.parsers.text.rows import InputField, Rows, fault_at
from netflow_cli.parsers.text.source import Source, decoded

COMMENTS = "c#%"
# Byte-order marks left by joining files, zero-width and direction marks, and the end-of-file mark of DOS.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\x1a"))
_REMARKS = ("#", "%", "//")


class Scan:
    """One pass over a text. The kernel skips comments, and stores the well-formed lines of the expected tags.

    Iterating gives every other line as a list of words. The caller handles those that it knows, and passes the rest to
    `store`. `comments` are the characters, in either case, with which a comment starts. With `lenient`, extra fields
    are ignored. It is None for a file to which --lenient does not apply.
    """

    def __init__(
        self, source: Source, *, comments: str = COMMENTS, lenient: bool | None = None, max_digits: int = MAX_DIGITS
    ) -> None:
        self.name, self.lenient = source.name, lenient
        self.text = ""
        self._source, self._max_digits = source, max_digits
        self._comments = comments.lower() + comments.upper()
        self._scanner = Scanner(self._comments.encode(), bool(lenient))
        self._tables: dict[str, Rows] = {}

    @property
    def line(self) -> int:
        return self._scanner.line

    def expect(
        self,
        tag: str,
        fields: Sequence[InputField],
        room: int = 0,
        largest_node: int = MAX_NODES,
        *,
        compiled: bool = True,
    ) -> Rows:
        """From now on, collect the lines that start with this letter. `room` is how many are expected.

        If `compiled` is False, the kernel stores none of them, and iterating gives them all to the caller.
        """
        self._source.allow(room)
        rows = self._tables[tag.lower()] = Rows(self._scanner, self.name, tag, fields, room, largest_node, compiled)
        return rows

    def __iter__(self) -> Iterator[list[str]]:
        for block in self._source.blocks(PADDING):
            line, offset = self._scanner.scan(block, 0)
            while line is not None:
                self._source.count_slow_line()
                self.text = tidy(line)
                if self.text and self.text[0] not in self._comments and not self.text.startswith("//"):
                    yield _without_remark(self.text.split())
                line, offset = self._scanner.scan(block, offset)

    def store(self, words: Sequence[str]) -> None:
        """Add the current line to the rows of its tag, or raise what is wrong with it."""
        rows = self._tables.get(words[0].lower())
        if rows is None:
            tags = ", ".join(rows.tag for rows in self._tables.values())
            raise self.fault(f"unknown kind of line; data lines here start with {tags}, and comments with c")
        values = self.numbers(words[1:], rows.fields, rows.shape)
        for field, value in zip(rows.fields, values):
            if field.kind == "node":
                self.check_node(value, rows.largest_node)
        rows.append(values)

    def numbers(self, words: Sequence[str], fields: Sequence[InputField], shape: str) -> list[Number]:
        """The words as these fields. `shape` shows the line as it should be."""
        if len(words) < len(fields) or (len(words) > len(fields) and not self.lenient):
            would_help = len(words) > len(fields) and self.lenient is not None
            remedy = "; --lenient ignores the extra ones" if would_help else ""
            raise self.fault(f"expected {len(fields)} numbers, as in '{shape}', but found {len(words)}{remedy}")
        return [self.number(word, field) for word, field in zip(words, fields)]

    def number(self, word: str, field: InputField) -> Number:
        try:
            return field.parse(word, self._max_digits)
        except InputError as error:
            raise self.fault(str(error)) from None

    def check_node(self, node: Number, largest: int) -> None:
        if node > largest:
            which = f"node {node}" if node < 10**30 else "a node"
            raise self.fault(f"{which} is out of range: the p line declares {largest} nodes; correct the id or N")

    def fault(self, message: str) -> InputError:
        """The error for the current line."""
        return fault_at(self.name, self.line, message, self.text)


def tidy(line: bytes) -> str:
    """A line without what editors and spreadsheets add: invisible marks, padding, and quoted or separated cells."""
    text = decoded(line)
    if not text.isprintable():
        text = text.translate(_INVISIBLE)
    text = text.strip().rstrip(",;\t ").strip("\0")
    after_tag = text.lstrip('"')[1:].lstrip('"').lstrip(" ")[:1]
    if after_tag in (",", ";") or text.startswith('"'):
        import csv

        with suppress(csv.Error):
            text = " ".join(
                next(csv.reader([text], delimiter=";" if after_tag == ";" else ",", skipinitialspace=True))
            ).strip()
    return text


def _without_remark(words: list[str]) -> list[str]:
    """The words before a comment at the end of a data line."""
    for index, word in enumerate(words[2:], 2):
        if word in ("c", "C") or word.startswith(_REMARKS):
            return words[:index]
    return words
