"""Tell the format of an instance from the start of its text."""

import re

from netflow_cli.parsers.text.scanning import COMMENTS, tidy

# This many bytes are examined, which is more than the usual opening comments. A file that shows no other format by then
# is taken for DIMACS.
_TELLING_BYTES = 1 << 14
_ZET_TAGS = ("n", "m", "time", "scale", "holdover", "v", "s", "t", "e")


def syntax_of(head: bytes) -> str:
    """One of "dimacs", "zet", "json" and "table"."""
    first = ""
    for line in map(tidy, head[:_TELLING_BYTES].splitlines()):
        match line.lower().split():
            case ["p", kind, nodes, *_] if kind.isalpha() and nodes.lstrip("+-").isdigit():
                return "dimacs"
        if not first and line and not line.lower().startswith((*COMMENTS, "//", "```")):
            first = line
            if first[0] in "{[":
                return "json"
    words = first.lower().split()
    if words and words[0] in _ZET_TAGS and re.search(rb"(?i)\b(n|time|e)[^\w\r\n]{1,40}\d", head):
        return "zet"
    return "table" if _is_table(head, first) else "dimacs"


def _is_table(head: bytes, first: str) -> bool:
    """Whether the text looks like a table. `first` is its first line that is not a DIMACS comment, or is empty."""
    if re.search(rb"(?im)^[ \t]*(a[ \t]+\d+ +\d+ |p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s*$)", head):
        return False
    if not first and not re.match(rb"(?i)\s*c\w", head):
        return False
    if re.search(rb"(?i)(tail|from|source|origin|start|src)[^\r\n]{0,200}[,;\t|]|[,;\t|]\W?(tail|from)", head):
        return True
    if re.search(
        rb"(?im)^[#% \t]*(tail|from|source|origin|src|u) +(head|to|target|destination|dst|v)\b *\w* *\w* *\w*\s*$", head
    ):
        return True
    # With other headings, a table shows by two rows of three or more cells that do not start with a DIMACS tag.
    lines = head[:_TELLING_BYTES].splitlines()
    rows = [line for line in lines if not re.match(rb'(?i)\s*([#%]|"?[acdfnps]"?([ \t]|[,;]"?\d|$))', line)]
    return any(sum(row.count(mark) > 1 for row in rows) > 1 for mark in b",;\t|")
