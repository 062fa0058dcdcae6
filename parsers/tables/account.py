"""Say in a few plain lines what was read from tables."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, counted, excerpt, format_number
from netflow_cli.instances.problems.classic import Assignment
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.tables import headings
from netflow_cli.parsers.tables.headings import key_of
from netflow_cli.parsers.tables.table import Table

_NOUNS = rf"\b({headings.MAKER}|{headings.MIDDLE}|{headings.TAKER}|site|room|exit|shelter|city|port)s?\b"
_ARC_NOUNS = r"\b(lane|route|door|road|pipe|link|edge)s?\b"
_QUESTIONS = {
    "min": "the cheapest flow",
    "max": "the largest flow",
    "asn": "an assignment",
    "sp": "shortest paths",
    "gen": "a flow with gains",
    "gmin": "the cheapest flow with gains",
    "dyn": "a flow over time",
}
# A table with more nodes than this is not searched for words such as "plant" or "customer".
_MOST_NAMED = 10_000


def nouns_of(table: Table, titles: Sequence[str]) -> dict[str, str]:
    """The noun for each node, such as "plant". It comes from its type, its column's heading or its table's title."""
    if table.row_count > _MOST_NAMED:
        return {}
    usual = next(filter(None, map(_noun, (table.headings.get("node", ""), *titles))), "")
    usual = next(filter(None, map(_noun, titles)), usual) if usual == "site" else usual
    return {name: _noun(kind) or usual for name, kind in zip(table.column("node").cells, table.column("role").cells)}


def _noun(text: str) -> str:
    found = re.search(_NOUNS, re.sub(r"ies\b", "y", key_of(text)))
    return found[1].replace("dc", "DC") if found else ""


def summary(problem: Problem, nouns: dict[str, str], arc_titles: Sequence[str], open_exits: Indices) -> str:
    """Such as "3 plants supply 1,200; 2 warehouses; 4 customers need 900; 13 lanes; ignored: Carrier"."""
    found = re.search(_ARC_NOUNS, key_of(" ".join(arc_titles)))
    is_planned = problem.kind == "min" and any(nouns.values())
    parts = [
        *_nodes(problem, nouns, open_exits),
        counted(problem.arc_count, found[1] if found else "lane" if is_planned else "arc"),
    ]
    if problem.kind == "dyn":
        parts[-1] += ", each one way"
    if problem.origin and problem.origin.ignored:
        parts.append(f"ignored: {', '.join(excerpt(each)[1:-1] for each in dict.fromkeys(problem.origin.ignored))}")
    return f"{_QUESTIONS[problem.kind]}: {'; '.join(parts)}"


def _nodes(problem: Problem, nouns: dict[str, str], open_exits: Indices) -> Iterator[str]:
    def called(nodes: Indices, usual: str = "node") -> str:
        words = [nouns.get(str(problem.labels[node])) for node in nodes.tolist()] if len(nodes) <= _MOST_NAMED else []
        known = sorted(word for word in words if word)
        groups = [(word, len(list(group))) for word, group in groupby(known)]
        if not known or len(known) < len(words):
            return counted(len(nodes), usual)
        return " and ".join(counted(number, word) for word, number in groups)

    supply = problem.column("supply")
    if isinstance(problem, Assignment):
        left = int(problem.is_left.sum())
        yield f"{left:,} on the left, each to be matched with one of {problem.node_count - left:,} on the right"
        return
    if supply is None or not supply.any():
        yield counted(problem.node_count, "node")
        for role, nodes in problem.terminals.items():
            yield (
                f"the {role} is {excerpt(str(problem.labels[nodes[0]]))}"
                if len(nodes) == 1
                else counted(len(nodes), role)
            )
        return
    signs = supply.signs().copy()
    signs[open_exits] = 2
    giving, passing, taking = (np.flatnonzero(signs == sign).astype(np.int32) for sign in (1, 0, -1))
    given, taken = _total(supply, giving), -_total(supply, taking)
    is_timed = problem.kind == "dyn"
    if len(giving):
        verbs = ("holds", "hold") if is_timed else ("supplies", "supply")
        yield f"{called(giving)} {verbs[len(giving) > 1]} {_amount(given)}"
    if len(passing):
        limits = problem.column("node_capacity")
        limited = 0 if limits is None else int((~limits.infinite_mask()[passing]).sum())
        # Suppliers and customers are sites too, so those between them are the other sites.
        text = re.sub(r"^([\d,]+) (sites?|city|cities)$", r"\1 other \2", called(passing, "other node"))
        yield text + f" ({limited:,} with a limit)" * bool(limited)
    if len(open_exits):
        yield f"{counted(len(open_exits), 'exit')} without a limit"
    if len(taking):
        verbs = ("has room for", "have room for") if is_timed else ("needs", "need")
        yield f"{called(taking)} {verbs[len(taking) > 1]} {_amount(taken)}"


def _total(column: Rationals, rows: Indices) -> Exact:
    return column.take(rows).total()


def _amount(value: Exact) -> str:
    return re.sub(r"^\d{4,30}(?=\.|$)", lambda whole: f"{int(whole[0]):,}", format_number(value))


def columns_line(place: str, table: Table) -> str:
    """How the columns of one table were understood."""
    said = (
        f"{excerpt(table.headings[role])} as {role.replace('_', ' ')}"
        for role in table.columns
        if role in table.headings
    )
    return f"{place}: {', '.join(said)}"
