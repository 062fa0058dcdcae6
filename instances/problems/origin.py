"""How a problem was read from a table: which column gave which data, and which columns were not used."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.scalars import Exact, decimal_places, format_number, simplest

# The units of time that have a fixed length, by their symbols.
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "wk": 604_800}


def _is_recurring(number: Exact) -> bool:
    return decimal_places(number.denominator) is None


class StepLength(NamedTuple):
    """How long one step of a flow over time is: `size` times the `unit`, which is "" if the tables name none."""

    size: Exact
    unit: str

    def spelled(self, steps: int) -> str:
        """So many steps as a time, such as "38.5 s". A time such as 77/60 min becomes "1 min 17 s"."""
        time = steps * self.size
        if self.unit and _is_recurring(time) and not _is_recurring(seconds := time * SECONDS[self.unit]):
            parts = []
            for unit, length in reversed(SECONDS.items()):
                amount, seconds = divmod(seconds, length) if length > 1 else (seconds, 0)
                parts += [f"{format_number(simplest(amount))} {unit}"] * bool(amount)
            return " ".join(parts)
        return f"{format_number(time)} {self.unit or ('time unit' if time == 1 else 'time units')}"


# Older pickles of problems refer to the class by this name.
Step = StepLength


class Origin(NamedTuple):
    """`headings` gives the heading that each role was read from, and `ignored` the headings without a role.

    `arc_columns` and `node_columns` are the columns that the problem does not hold, with their headings. The former
    have a cell for each arc, and the latter one for each of the `listed` nodes.

    `account` says in plain lines what was read, and then each guess, conversion, and skipped row, column or sheet.
    `step` is the length of a step of a flow over time, if the tables tell it.
    """

    headings: dict[str, str]
    ignored: list[str]
    arc_columns: list[tuple[str, Iterable[Any]]]
    node_columns: list[tuple[str, Iterable[Any]]]
    listed: Indices
    # A workbook's number format for each role that has one.
    number_formats: Mapping[str, str] = {}
    account: Sequence[str] = ()
    step: StepLength | None = None
