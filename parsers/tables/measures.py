"""The words for units of quantity and of time, in headings and in cells."""

import re
from collections.abc import Mapping

from netflow_cli.instances.problems.origin import SECONDS
from netflow_cli.parsers.tables import currencies

QUANTITIES = {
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
PERIODS = {
    "hour": "hour|hourly|hr|h",
    "day": "day|daily|d",
    "week": "week|weekly|wk",
    "month": "month|monthly",
    "year": "year|yearly|annual|yr",
}
PEOPLE = "persons?|people|pers|pax|ppl|occupants?|evacuees?|p"
_TIMES = {
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?|hourly",
    "d": "d|days?|daily",
    "wk": "wks?|weeks?|weekly",
}
# The units that may follow a number in a cell. They are matched against its shape, in which m3 has become m9.
_COUNTED = {
    **QUANTITIES,
    "m3": "m[39³]|cbm",
    "pallet": "pallets?|pal|plts?|palett?es?|paletten|palets?",
    "unit": "units?|pcs?|pieces?|ea|each|items?|stk|stück",
    "person": PEOPLE,
    "box": "box|boxes",
    "hl": "hl",
    "teu": "teus?",
    **{unit: f"{unit}s?" for unit in ("carton", "crate", "bag", "load", "parcel", "vehicle", "seat", "bottle")},
}
_DISTANCES = {"m": "m|met(?:re|er)s?", "km": "km", "mi": "mi|miles?", "ft": "ft|feet"}
_ANY_TIME = {**_TIMES, "month": "months?|mo", "year": "years?|yr|a"}
_AFTER_NUMBER = re.compile(
    r"(.*?[\d)]\s*?)\s*([^-+\s\d/.,()%]+[39]?\.?)?\s*(?:(?:/|\bper )\s*([^\W\d_]+[39]?)\.?)?", re.IGNORECASE | re.DOTALL
)


def unit_in(heading: str, units: Mapping[str, str]) -> str | None:
    """The first of these units that a heading names."""
    return next((unit for unit, words in units.items() if re.search(rf"(?i)\b(?:{words})\b", heading[:200])), None)


def time_in(heading: str) -> str | None:
    """The unit of a duration, as in "Travel time (s)"."""
    return unit_in(_spaced(heading), _TIMES)


def period_in(heading: str) -> str | None:
    """The unit of time of a rate, as in "Capacity per minute", "people/s" or "Hourly capacity"."""
    found = re.findall(r"(?i)(?:\b(?:per|an?|each|every) |/ ?)([a-z]+)|\b(hourly|daily|weekly)\b", _spaced(heading))
    return next(filter(None, (_named(after or adjective, _TIMES) for after, adjective in found)), None)


def is_odd_rate(heading: str) -> bool:
    """Whether a rate is per something other than a step or a unit of time, such as a month, 10 s or a metre."""
    after = re.findall(r"(?i)(?:\bper |/ ?)(\w+)", _spaced(heading))
    return any(not _named(word, _TIMES | {"step": "steps?|periods?|time|unit"}) for word in after)


def _spaced(heading: str) -> str:
    return re.sub(r"'s\b|(?<=[a-z])(?=[A-Z])|_", " ", heading[:200])


def taken_from(cell: str) -> tuple[str, str, str]:
    """Split a cell into its number, its unit and the unit after "per". For example, "8 tons/day" gives 8, t and d."""
    found = _AFTER_NUMBER.fullmatch(cell) if len(cell) < 100 and (cell[-1:].isalpha() or cell[-1:] in ".39³") else None
    if not found or not (found[2] or found[3]):
        return cell, "", ""
    unit, per = (_named((word or "").rstrip("."), _COUNTED | _DISTANCES | _ANY_TIME) for word in found.groups()[1:])
    if found[3] and not per:
        return cell, "", ""
    # A word that is no unit may be a currency, as in "5 EUR/t".
    return found[1].strip() + ("" if unit else f" {found[2] or ''}".rstrip()), unit or "", per or ""


def suits(role: str, unit: str, per: str) -> bool:
    """Whether a column of this role can have such a unit. "5 m" is no capacity: it may mean five million."""
    if role in ("transit", "horizon"):
        return unit in SECONDS and not per
    if role == "length":
        return unit in _DISTANCES | _TIMES and not per
    if role in ("cost", "node_cost", "handling_cost"):
        return (not unit and per in _COUNTED) or (unit in _DISTANCES.keys() - {"m"} | _TIMES.keys() and not per)
    is_amount = role in ("lower", "capacity", "node_capacity", "supply", "demand")
    return is_amount and unit in ("", *_COUNTED) and per in ("", *_ANY_TIME)


def is_unit(cell: str) -> bool:
    """Whether a cell holds nothing but a unit, such as "t", "(pallets)" or "EUR/t"."""

    words = re.findall(r"[^\s/()\[\].]+", re.sub(r"(?i)\b(per|in)\b", " ", cell[:100]))
    known = _COUNTED | _DISTANCES | _ANY_TIME | {"%": "%"}
    return bool(words) and all(_named(word, known) or currencies.taken_from(word)[1] for word in words)


def _named(word: str, units: Mapping[str, str]) -> str | None:
    return next((unit for unit, words in units.items() if re.fullmatch(words, word, re.IGNORECASE)), None)
