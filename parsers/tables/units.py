"""Warnings about what headings say beside their role. Numbers are used as they stand, and never converted."""

import re
from collections.abc import Iterable, Mapping, Sequence

from netflow_cli.instances.numbers.scalars import excerpt
from netflow_cli.parsers.tables import currencies
from netflow_cli.parsers.tables.headings import NAMING_ROLES, Reading

_AMOUNTS = ("lower", "capacity", "supply", "demand", "node_capacity")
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
# For each role, words that make its column something else, and what it is read as.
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
_MEASURES = {
    "kg": "kgs?|kilos?|kilograms?",
    "t": "t|mt|tons?|tonnes?",
    "kt": "kt",
    "lb": "lbs?|pounds",
    "l": "l|lit(?:re|er)s?",
    "m3": "m3|m³|cbm",
    "truck": "trucks?|truckloads?",
    "gal": "gal|gallons?",
    **{unit: f"{unit}s?" for unit in ("pallet", "case", "container", "barrel", "kw", "mw", "gw")},
    **{unit: unit for unit in ("kwh", "mwh", "gwh")},
}
_PERIODS = {
    "hour": "hour|hourly|hr|h",
    "day": "day|daily|d",
    "week": "week|weekly|wk",
    "month": "month|monthly",
    "year": "year|yearly|annual|yr",
}


def warn_of_headings(name: str, headings: Mapping[str, str], reading: Reading) -> None:
    """`headings` are those of the columns that the problem uses."""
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
    per_unit = [headings["cost"]] if re.search(r"(?i)\bper\b|/", headings.get("cost", "")) else []
    _warn_of_mixture(name, amounts + per_unit, _MEASURES, reading)
    _warn_of_mixture(name, amounts, _PERIODS, reading)


def warn_of_parts(name: str, parts: Sequence[Mapping[str, str]], reading: Reading) -> None:
    """For tables that are read as one, which keeps only the last heading of each role."""
    for role in dict.fromkeys(role for part in parts for role in part):
        *earlier, last = said = [part[role] for part in parts if role in part]
        for heading in dict.fromkeys(each for each in earlier if each != last):
            warn_of_headings(name, {role: heading}, reading)
        if earlier and role not in NAMING_ROLES:
            _warn_of_mixture(name, said, _MEASURES, reading)
            _warn_of_mixture(name, said, _PERIODS, reading)
            warn_of_currencies(name, " ".join(said), (), reading)


def _warn_of_mixture(name: str, headings: Sequence[str], units: Mapping[str, str], reading: Reading) -> None:
    stated = {unit: heading for heading in headings if (unit := _unit_in(heading, units))}
    if len(stated) > 1:
        one, other, *_ = map(excerpt, stated.values())
        reading.warn(f"{name}: {one} and {other} are in different units, and nothing is converted")


def _unit_in(heading: str, units: Mapping[str, str]) -> str | None:
    return next((unit for unit, words in units.items() if re.search(rf"(?i)\b(?:{words})\b", heading[:200])), None)


def warn_of_currencies(name: str, heading: str, words: Iterable[str], reading: Reading) -> None:
    if both := currencies.clash([*currencies.in_heading(heading), *words]):
        reading.warn(f"{name}: the costs are in {both[0]} and in {both[1]}, and nothing is converted; use one currency")
