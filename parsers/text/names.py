"""How each format spells the label of a node, so that any name stays one field and reads back as itself."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt

# A spreadsheet would run a cell that starts like this as a formula; an apostrophe before it keeps it text.
_FORMULA = r"'*[=+\-@\t\r]"
# Characters that steer a terminal, or that XML cannot hold. Workbooks spell them _xHHHH_, and so does our CSV.
_CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"


def in_json(label: Any) -> str:
    if isinstance(label, Integral) and not isinstance(label, bool):
        return str(label)
    import json

    return json.dumps(str(label), ensure_ascii=not str(label).isprintable())


def in_dimacs(label: Any) -> str:
    """One word: the label itself if it is one, and otherwise a JSON string."""
    text = str(label)
    return text if text.isprintable() and re.fullmatch(r'[^\s",;]+', text) else in_json(text)


def dimacs_words(line: str) -> list[str]:
    """The words of a line, with those that `in_dimacs` quoted read back."""
    if '"' not in line:
        return line.split()
    import json

    def unquoted(word: str) -> str:
        try:
            return json.loads(word) if word.startswith('"') else word
        except ValueError:
            return word

    return [unquoted(word) for word in re.findall(r'"(?:[^"\\]|\\.)*"|\S+', line)]


def in_csv(label: Any) -> str:
    text = str(label)
    if not isinstance(label, Integral) and re.match(_FORMULA, text):
        text = "'" + text
    text = escaped(text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def from_csv(cell: str) -> str:
    """The name in a cell, without what `in_csv` may have added."""
    cell = unescaped(cell)
    return cell[1:] if cell.startswith("'") and re.match(_FORMULA, cell) else cell


def escaped(text: str) -> str:
    if text.isprintable() and "_x" not in text:
        return text
    return re.sub(f"{_CONTROL}|_(?=x[0-9A-F]{{4}})", lambda found: f"_x{ord(found[0]):04X}_", text)


def unescaped(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        meant = chr(int(found[1], 16))
        return meant if meant == "_" or re.match(_CONTROL, meant) else found[0]

    return re.sub("_x([0-9A-F]{4})_", character, text) if "_x" in text else text


def find_node(labels: Sequence[Any], text: str) -> int:
    """The node whose label reads like this."""
    if isinstance(labels, range):
        if re.fullmatch(r"[0-9]{1,20}", text) and int(text) in labels:
            return labels.index(int(text))
        extent = f"; they are numbered from {labels[0]} to {labels[-1]}" if labels else ""
        raise InputError(f"{excerpt(text)} is not one of the nodes{extent}")
    for node, label in enumerate(labels):
        if str(label) == text:
            return node
    raise InputError(f"{excerpt(text)} is not one of the nodes")
