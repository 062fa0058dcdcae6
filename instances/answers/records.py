"""A list of rows of integers that is held as columns until its rows are asked for."""

from collections import UserList
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from netflow_cli.instances.numbers.integers import Integers


class Records(UserList[tuple[Any, ...]]):
    """A list that makes its tuples on first use. For millions of rows, that takes longer than finding them."""

    @classmethod
    def of_columns(cls, columns: Sequence[Integers]) -> "Records":
        records = cls.__new__(cls)
        vars(records)["_columns"] = columns
        return records

    @cached_property
    def data(self) -> list[tuple[Any, ...]]:  # type: ignore[override]
        return list(zip(*(column.tolist() for column in vars(self).pop("_columns"))))

    def __len__(self) -> int:
        return len(vars(self)["_columns"][0] if "_columns" in vars(self) else self.data)

    def __copy__(self) -> "Records":
        return self.copy()


def columns_of(rows: Sequence[tuple[Any, ...]]) -> Sequence[Any]:
    """The columns of a sequence of rows. The sequence must not be empty."""
    return getattr(rows, "_columns", None) or list(zip(*rows))
