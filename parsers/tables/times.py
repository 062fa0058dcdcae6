"""The travel times and rates of tables, as whole steps and as amounts for each step.

A step is the shortest unit of time that the tables use. It is divided if a travel time is not whole in it.
"""

import math
import re
from fractions import Fraction
from typing import Any

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, excerpt, parse_number, simplest
from netflow_cli.instances.problems.origin import SECONDS, StepLength
from netflow_cli.parsers.formats import CAPACITY, TRANSIT
from netflow_cli.parsers.tables import measures
from netflow_cli.parsers.tables.cells import Numbers
from netflow_cli.parsers.tables.headings import Reading
from netflow_cli.parsers.tables.table import Table
from netflow_cli.parsers.text.rows import InputField

# The work grows with the number of steps, so a unit is not divided further than this unless the user asks for it.
_FINEST = 20


def in_steps(
    name: str, arcs: Table, header: Table, has_changes: bool, numbers: Numbers, reading: Reading
) -> tuple[dict[str, Any], StepLength | None]:
    """Convert the capacities, transit times and horizon to whole time steps.

    Returns them by name, and the length of a step, which is None if it is 1 and has no unit.
    """
    capacity, transit = numbers.read(arcs, [CAPACITY, TRANSIT._replace(kind="number")])
    if (negative := transit.signs() < 0).any():
        row = int(negative.argmax())
        raise arcs.fault(row, f"transit must be 0 or more, not {excerpt(arcs.column('transit')[row])}")
    times, rates = _units(arcs, "transit", numbers), _units(arcs, "capacity", numbers)
    unit = min({*times, *rates} - {""}, key=SECONDS.__getitem__, default="")
    if any(times) and measures.is_odd_rate(heading := arcs.headings.get("capacity", "")):
        remedy = "give what a whole arc takes per second, minute, hour, day or week, and say which in the heading"
        raise InputError(f"{name}: {excerpt(heading)} cannot be converted to the unit of the travel times; {remedy}")
    _warn_of_missing_units(name, arcs, times, rates, unit, reading)
    own = next(filter(None, times), unit)
    transit = _scaled(transit, [_ratio(each or own, unit) for each in times])
    size = _given_step(reading.step, unit, own) if reading.step else _fitting_step(arcs, transit, unit, reading)
    step = StepLength(size, unit)
    if has_changes and (size != 1 or len({*times, *rates} - {""}) > 1):
        raise InputError(f"{name}: changes over time count in steps, so give all times and rates in whole steps")
    transit = _scaled(transit, [1 / Fraction(size)])
    if reading.step and (inexact := [row for row, time in enumerate(transit) if time % 1]):
        many = (
            "this travel time is"
            if len(inexact) == 1
            else f"this and {len(inexact) - 1:,} more of the travel times are"
        )
        reading.warn(f"{arcs.place(inexact[0])}: {many} rounded up to whole steps of {step.spelled(1)}")
        transit = Rationals.of([math.ceil(time) for time in transit])
    per = next(filter(None, rates), own)
    keywords: dict[str, Any] = {"transit": transit}
    keywords["capacity"] = _scaled(capacity, [size * _ratio(unit, each or per) for each in rates])
    if header.row_count:
        horizon = numbers.read(header, [InputField("horizon", "T", "number" if unit or size != 1 else "whole")])[0][0]
        keywords["horizon"] = math.floor(horizon * _ratio(_units(header, "horizon", numbers)[0] or own, unit) / size)
    counted = f"one step is {step.spelled(1)}; every time in the answer, and the horizon that you ask for, counts steps"
    converted = f"capacities are converted to amounts for each step, and {counted}"
    if size != 1 or own != unit:
        reading.warn(f"{name}: {converted}")
    elif unit:
        reading.note(converted if {*rates} - {"", unit} else counted)
    return keywords, step if unit or size != 1 else None


def _units(table: Table, role: str, numbers: Numbers) -> list[str]:
    """The unit of time of each cell, or a single entry if the heading gives it for all. A cell's own unit wins."""
    heading, is_rate = table.headings.get(role, ""), role == "capacity"
    usual = (measures.period_in if is_rate else measures.time_in)(heading) or ""
    stated = [each[is_rate] for each in numbers.units(table, role)]
    if odd := next((each for each in stated if each and each not in SECONDS), None):
        raise InputError(f"{table.place(stated.index(odd))}: a {odd} has no fixed length; give the rate per day")
    if not usual and len(set(stated)) > 2 and "" in stated and table.column(role).filled()[row := stated.index("")]:
        raise table.fault(row, f"the other cells have different units of time, and this {role} has none; add it")
    return [each or usual for each in stated] or [usual]


def _warn_of_missing_units(
    name: str, arcs: Table, times: list[str], rates: list[str], unit: str, reading: Reading
) -> None:
    transit, capacity = (arcs.headings.get(role, "") for role in ("transit", "capacity"))
    if unit and not any(times):
        remedy = f"if it is in another, name that as in {excerpt(transit + ' (s)')}"
        reading.warn(f"{name}: {excerpt(transit)} has no unit, and is taken to be in {unit}; {remedy}")
    elif unit and capacity and not any(rates):
        remedy = f"if it is a rate for another time, name that as in {excerpt(capacity + ' per minute')}"
        own = next(filter(None, times))
        reading.warn(f"{name}: {excerpt(capacity)} is taken as what may enter an arc in 1 {own}; {remedy}")


def _ratio(unit: str, other: str) -> Fraction:
    return Fraction(SECONDS[unit], SECONDS[other]) if unit and other else Fraction(1)


def _scaled(column: Rationals, factors: list[Fraction]) -> Rationals:
    """Multiply a column by one factor, or by one for each entry. A negative entry means no limit, and is kept."""
    if all(factor == 1 for factor in factors):
        return column
    pairs = zip(column, factors * len(column) if len(factors) == 1 else factors)
    return Rationals.of([simplest(Fraction(each) * factor) if 0 < each < math.inf else each for each, factor in pairs])


def _fitting_step(arcs: Table, transit: Rationals, unit: str, reading: Reading) -> Exact:
    parts = 1
    for row, time in enumerate(() if transit.is_integer_array else transit):
        parts = math.lcm(parts, Fraction(time).denominator)
        if parts > _FINEST and not (unit in ("min", "h") and 60 % parts == 0):
            example = f"1{unit if unit in ('', 's') else 's' if unit == 'min' else 'min' if unit == 'h' else 'h'}"
            how = {"command": f"give --step {example}", "python": f"give step={example!r}", "": "round them"}
            raise arcs.fault(
                row,
                f"the travel time {excerpt(arcs.column('transit')[row])} is not whole, and a step that fits all times "
                f"would be very short; {how[reading.caller]}, or another length of step, and they are rounded up to it",
            )
    return simplest(Fraction(1, parts))


def _given_step(text: str, unit: str, own: str) -> Exact:
    """The length of the step that the user gives, in `unit`. A bare number is in `own`, the travel times' unit."""
    number, stated, per = measures.taken_from(text.strip())
    if stated and not unit:
        raise InputError(f"the step is in {stated}, but the travel times have no unit; give the step as a bare number")
    size = parse_number(number) if re.fullmatch(r"\d*\.?\d+(/[1-9]\d*)?", number) else 0
    if per or stated not in ("", *SECONDS) or not size:
        raise InputError(f"the step must be a positive time, such as 0.5, 10s or 1min, not {excerpt(text)}")
    return simplest(Fraction(size) * _ratio(stated or own, unit))
