"""Check the units and other words in headings and cells. Quantities and currencies are never converted."""

import re
from collections.abc import Iterable, Mapping, Sequence

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables import currencies, measures
from netflow_cli.parsers.tables.cells import Numbers
from netflow_cli.parsers.tables.headings import NAMING_ROLES, SITE_COSTS, Reading, key_of
from netflow_cli.parsers.tables.measures import PERIODS, QUANTITIES, unit_in
from netflow_cli.parsers.tables.table import Table

_AMOUNTS = ("lower", "capacity", "supply", "demand", "node_capacity")
_UNIT_COLUMNS = ("unit", "uom", "unit of measure")
_BRACKET = r"[(\[][^)\]]*"
_SCALE = (
    r"(?<![\d,.])000s?\b|\b1[ ,.']?000?s?\b|\b(?:x|per) ?10|\b10[\^³]|\b1e\d|%|\bper ?cent\b|\b(?:cents?|pence|ct)\b"
    r"|\b(?:hundred|thousand|million|billion|dozen|lakh|crore)s?\b|\b(?:k|mn|mln|mio|bn|tsd)\b|\b[kmt](?:eur|usd|gbp)\b"
)
_MILLIONS = rf"{_BRACKET}\bmm?\b"
_LEAST, _MOST = "min|minimum|lower|least", "max|maximum|upper|most|up to|limit"
_LIMIT = (
    rf"{_BRACKET}(?:\b(?:{_LEAST}|used|unused|current|booked|shared|both|two.way|each way|reverse)\b|>)"
    rf"|{_BRACKET}\b(?:required|exact|exactly)\b"
    r"|[(\[](?:in )?(?:days?|hours?|hrs?|weeks?|minutes|km|miles?|km/h|kph|mph)[)\]]"
)
# For each role: the words in a heading that suggest another meaning, and the meaning that the column is given.
_OTHER_MEANINGS = {
    "capacity": (_LIMIT, "the most that each arc may carry"),
    "node_capacity": (_LIMIT, "the most that may pass each node"),
    "lower": (rf"{_BRACKET}\b(?:{_MOST})\b", "the least that each arc must carry"),
    "cost": (
        rf"{_BRACKET}\b(?:total|fixed|flat|lump|one.off|setup|profit|revenue|margin|saving)"
        r"|(?:\bper |/ ?)(?:\w+[- .])?(?:t?km|kilomet|miles?\b|mi\b|trip|shipment|order|hour|year|month)"
        r"|^(?:unit )?(?:profit|revenue|margin|saving|benefit|score)"
        r"|^weight.*\b(?:kg|g|t|lbs?|ton)",
        "the cost of each unit of flow",
    ),
    "supply": (rf"{_BRACKET}\b(?:{_LEAST}|{_MOST}|demand)\b", "the amount that must leave each node"),
    "demand": (rf"{_BRACKET}\b(?:{_LEAST}|{_MOST}|supply)\b", "the amount that must reach each node"),
    "gain": (r"\bloss|\blost", "the factor by which flow is multiplied"),
}


def warn_of_headings(name: str, headings: Mapping[str, str], reading: Reading) -> None:
    """Warn of scales, other meanings and mixed units in the headings of the columns that the problem uses."""
    for role, heading in headings.items():
        if role in NAMING_ROLES:
            continue
        text = re.sub(r"[^\x00-\x7f³]|\$", " ", heading[:200].lower().replace("\N{GREATER-THAN OR EQUAL TO}", ">"))
        pattern, meaning = _OTHER_MEANINGS.get(role, ("$.", ""))
        if re.search(_SCALE, text) or (role in (*_AMOUNTS, "cost") and re.search(_MILLIONS, text)):
            reading.warn(f"{name}: the numbers under {excerpt(heading)} are used as they stand, and are not scaled")
        elif re.search(pattern, text) and role not in reading.columns:
            is_lower = role == "capacity" and re.search(rf"\b(?:{_LEAST})\b", text)
            remedy = f"; for a lower bound, {reading.naming('lower', heading)}" if is_lower else ""
            reading.warn(f"{name}: {excerpt(heading)} is read as {meaning}, whatever else it says{remedy}")
    amounts = [heading for role, heading in headings.items() if role in _AMOUNTS]
    costs = (headings.get(role, "") for role in ("cost", *SITE_COSTS))
    per_unit = [heading for heading in costs if re.search(r"(?i)\bper\b|/", heading)]
    _warn_of_mixture(name, amounts + per_unit, QUANTITIES, reading)
    _warn_of_mixture(name, amounts, PERIODS, reading)


def warn_of_parts(name: str, parts: Sequence[Mapping[str, str]], reading: Reading) -> None:
    """Check the headings of tables that will be joined, since the result keeps only the last heading of each role."""
    for role in dict.fromkeys(role for part in parts for role in part):
        *earlier, last = said = [part[role] for part in parts if role in part]
        for heading in dict.fromkeys(each for each in earlier if each != last):
            warn_of_headings(name, {role: heading}, reading)
        if earlier and role not in NAMING_ROLES:
            _warn_of_mixture(name, said, QUANTITIES, reading)
            _warn_of_mixture(name, said, PERIODS, reading)
            warn_of_currencies(name, " ".join(said), (), reading)


def _warn_of_mixture(name: str, headings: Sequence[str], units: Mapping[str, str], reading: Reading) -> None:
    stated = {unit: heading for heading in headings if (unit := unit_in(heading, units))}
    if len(stated) > 1:
        one, other, *_ = map(excerpt, stated.values())
        reading.warn(f"{name}: {one} and {other} are in different units, and nothing is converted")


def is_other_cost(heading: str) -> bool:
    """Whether the heading speaks of something else than a cost for each unit, such as one for each month."""
    return bool(re.search(rf"{_OTHER_MEANINGS['cost'][0]}|(?:\bper |/ ?)(?:day|week|site)", heading[:200].lower()))


def check_cells(tables: Sequence[Table], numbers: Numbers, reading: Reading) -> None:
    """Refuse units in cells that differ from each other or from a heading's. Only units of time are converted."""
    stated: dict[str, dict[str, str]] = {"quantity": {}, "period": {}, "length": {}}
    in_cells, timed = set(), "transit" in tables[0].columns
    for table in tables:
        for role in [role for role in table.columns if role in (*_AMOUNTS, "cost", *SITE_COSTS, "length")]:
            cells, heading = numbers.units(table, role), table.headings.get(role, "")
            for unit, per in dict.fromkeys(cells):
                row = cells.index((unit, per))
                shown = f"{excerpt(table.column(role)[row])} at {table.place(row)}"
                kinds = {"quantity": unit, "period": "" if timed else per}
                for kind, word in (kinds if role in _AMOUNTS else {"quantity": per, "length": unit}).items():
                    if word:
                        stated[kind].setdefault(word, shown)
                        in_cells.add(kind)
            if cells and not (timed and role == "capacity"):
                example = excerpt(table.column(role)[next(row for row, each in enumerate(cells) if any(each))])
                reading.note(f"under {excerpt(heading or role)}, cells such as {example} are read without their unit")
            if role in _AMOUNTS and (word := unit_in(heading, QUANTITIES) or ""):
                stated["quantity"].setdefault(word, f"the heading {excerpt(heading)}")
    columns = [column for table in tables for heading, column in table.others if key_of(heading) in _UNIT_COLUMNS]
    named = {
        measures.taken_from(f"1 {cell}")[1] or cell.lower() for each in columns for cell in each.cells.distinct()[0]
    }
    if len(named := named - {""}) > 1:
        one, other, *_ = map(excerpt, sorted(named))
        reading.warn(f"the rows are in {one} and in {other}, and nothing is converted; write all of them in one unit")
    for kind in sorted(in_cells):
        if len(stated[kind]) > 1:
            one, other, *_ = stated[kind].values()
            raise InputError(f"{one} and {other} are in different units; write all of them in one unit")


def warn_of_currencies(name: str, heading: str, words: Iterable[str], reading: Reading) -> None:
    if both := currencies.clash([*currencies.in_heading(heading), *words]):
        reading.warn(f"{name}: the costs are in {both[0]} and in {both[1]}, and nothing is converted; use one currency")
