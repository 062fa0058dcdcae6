"""Number the nodes that tables name, and warn of names that look misspelt."""

import re
import string
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables.columns import Cells
from netflow_cli.parsers.tables.table import Table, Warn
from netflow_cli.parsers.text import names

TOTALS = (
    r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt(summe)?|totale|totaal|totalt|somme|suma|soma|summa|razem|celkem"
    r"|toplam|итого|всего|合計|合计|总计)( (supply|demand|capacity|cost|général|general))?:?"
)
_NO_SUM = "it is not the sum of the other rows"
_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0)?")
# This many names are compared letter by letter in about a tenth of a second.
_MOST_COMPARED = 3000
# Shorter words that differ in one letter are mostly different words: Hub A and Hub B, or East and Fast.
_LONG_WORD = 5
_PUNCTUATION = (string.punctuation + string.whitespace).encode()


def number_nodes(columns: list[tuple[Table, str]]) -> tuple[Sequence[Any], list[Indices]]:
    """Return the labels, and each column as node numbers.

    If all names are whole numbers, the nodes are sorted by them. Otherwise they are in order of first occurrence.
    """
    named = [table.column(role).cells for table, role in columns]
    for (table, role), cells in zip(columns, named):
        if not (filled := cells.filled()).all():
            advice = (
                "every entry needs one"
                if table.medium == "json"
                else "fill it in, or remove any row of totals or notes"
            )
            raise table.fault(int(filled.argmin()), f"the {role} is missing; {advice}")
    own = [cells.distinct() for cells in named]
    different, nodes = Cells.joined([cells for cells, _ in own]).distinct()
    labels: Any = list(different)
    if _WHOLE.fullmatch(labels[0] if labels else "0") and all(
        map(_WHOLE.fullmatch, different.distinct(shapes=True)[0])
    ):
        ids, order = np.unique(np.array([int(text.removesuffix(".0")) for text in labels], int), return_inverse=True)
        labels, nodes = ids.tolist(), order.astype(np.int32)[nodes]
        if labels and labels[0] in (0, 1) and labels[-1] - labels[0] == len(labels) - 1:
            labels = range(labels[0], labels[-1] + 1)
    elif any(table.medium == "csv" for table, _ in columns) and re.search(b"'|_x", different.text.tobytes()):
        different, places = Cells.of([names.from_csv(text) for text in labels]).distinct()
        labels, nodes = list(different), places[nodes]
    parts = np.split(nodes, np.cumsum([len(cells) for cells, _ in own[:-1]]))
    return labels, [part[places] for part, (_, places) in zip(parts, own)]


def check_isolated(nodes: Table, matters: Mask, touched: Mask, warn: Warn) -> None:
    """Warn of a listed node that no arc touches, which may be misspelt. Refuse one that looks like a row of totals."""
    isolated = nodes.column("node").take(rows := np.flatnonzero(~touched)).cells
    if "supply" in nodes.columns or "demand" in nodes.columns:
        for row, name in zip(rows.tolist(), isolated):
            if re.fullmatch(TOTALS, name):
                raise nodes.fault(row, f"this looks like a row of totals, but {_NO_SUM}; correct or remove it")
    if matters[rows].any():
        first = int(matters[rows].argmax())
        warn(f"{nodes.place(rows[first])}: no arc touches {excerpt(isolated[first])}; is it spelled as in the arcs?")


def warn_of_misspellings(
    labels: Sequence[Any], arcs: Table, tail: Indices, head: Indices, listed: Indices, conserved: bool, warn: Warn
) -> None:
    """Warn of names that are nearly equal and, where flow is `conserved`, of unlisted ones that are dead ends."""
    is_listed, leaves, enters = np.zeros((3, len(labels)), bool)
    is_listed[listed] = True
    if conserved and not is_listed.all():
        leaves[tail] = enters[head] = True
    dead_ends = ~is_listed & (leaves != enters) & conserved
    pair = _lookalikes(labels, is_listed, conserved) if labels and isinstance(labels[0], str) else None
    if pair:
        one, other = (excerpt(labels[node]) for node in pair)
        warn(f"{one} and {other} are taken as different nodes; spell them alike if they are one")
        dead_ends[list(pair)] = False
    if count := int(dead_ends.sum()):
        node = int(dead_ends.argmax())
        place, way = arcs.place(int(((tail == node) | (head == node)).argmax())), "enters" if leaves[node] else "leaves"
        more = f" (and {count - 1:,} more)" if count > 1 else ""
        doubt = f"is not among the nodes, and no arc {way} it, so no flow can pass it{more}; is it misspelled?"
        warn(f"{place}: {excerpt(str(labels[node]))} {doubt}")


def _lookalikes(labels: Sequence[str], is_listed: Mask, by_letter: bool) -> tuple[int, int] | None:
    """Two nodes whose names may be meant to be the same, or None.

    Names that differ only in case or spacing always count. Names that differ in accents, punctuation or one letter
    count unless both are in the table of nodes.
    """
    seen: dict[tuple[str, str], int] = {}
    compared = range(len(labels)) if len(labels) <= _MOST_COMPARED else _suspects(labels)
    for node in compared:
        for key in _keys(labels[node], by_letter):
            other = seen.setdefault(key, node)
            if other != node and (key[0] == "case" or not (is_listed[node] and is_listed[other])):
                return other, node
    return None


def _keys(label: str, by_letter: bool) -> Iterator[tuple[str, str]]:
    """Simplified forms of a name. Two names that are nearly equal have one of these in common."""
    yield "case", " ".join(label.casefold().split())
    words = [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", _unaccented(label))]
    if plain := re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words)):
        yield "plain", "-" * label.startswith("-") + plain
    for index, word in enumerate(words if by_letter and len(plain) < 100 else ()):
        if len(word) >= _LONG_WORD - 1 and word.isalpha():
            shortened = [word[:at] + word[at + 1 :] for at in range(len(word))] if len(word) >= _LONG_WORD else []
            for variant in (word, *shortened):
                yield "letter", " ".join((*words[:index], variant, *words[index + 1 :]))


def _unaccented(text: str) -> str:
    text = text.casefold()
    return text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def _suspects(labels: Sequence[str]) -> Iterable[int]:
    """Some of the nodes whose names equal another's apart from case, accents and punctuation. It suits long lists."""
    whole = _unaccented("\0".join(labels)).encode("utf-8", "replace").translate(None, _PUNCTUATION)
    text = np.frombuffer(whole + b"\0", np.uint8)
    ends = np.flatnonzero(text == 0)
    if len(ends) != len(labels):
        return ()
    places = Cells(text, np.r_[0, ends[:-1] + 1], ends).distinct()[1]
    suspects = np.flatnonzero(np.bincount(places)[places] > 1)
    return suspects[np.argsort(places[suspects], kind="stable")][:_MOST_COMPARED].tolist()
