"""Problems whose arcs are the cells of a matrix. The rows are the first nodes, and the columns are the other nodes.

Arrays by arc, such as `tail` and `cost`, are made from the matrix only when something asks for them. If the problem
stores such an array itself, that array is used and not the matrix.
"""

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.arguments import check_column, column_of, length_of, truth
from netflow_cli.instances.problems.network import Field, Problem

if TYPE_CHECKING:
    from netflow_cli.instances.answers.solution import Column
    from netflow_cli.instances.problems.cells import Cells, Places

_ENDS = ("tail", "head")


class OfMatrix(Problem):
    """A mixin for a problem that is given as a matrix. It must come before the problem type in a class's bases.

    Besides the fields, `_data` holds the cost matrix as `cells`. Its entry `by_cell` keeps each array by arc that was
    given as a matrix or as one number, so that it can be made again if a new cost matrix stores other cells.
    """

    __slots__ = ()

    def __init__(self, cells: "Cells", **fields: object) -> None:
        nodes = {"node_count": sum(cells.shape), "labels": cells.node_labels()}
        self._data = {"origin": None, "opposite": None, "arc_index": None, "cells": cells, "by_cell": {}, **nodes}
        self._data |= {name: None for name, field in self.declared_columns.items() if field.is_optional}
        self._cache = {}
        self._take(fields)

    @property
    def cells(self) -> "Cells":
        return self._data["cells"]

    @property
    def is_dense(self) -> bool:
        """Whether the arcs are fully described by a dense cost matrix of machine numbers, without any bounds."""
        return self._is_bare() and self.cells.is_dense

    @property
    def is_of_points(self) -> bool:
        # Fair shares are found, and proved, on an ordinary network.
        return self.cells.metric is not None and self.is_dense and not self._data.get("fair")

    def require_room_for_arcs(self) -> None:
        if self.is_of_points:
            self.cells.require_room_for_arcs()

    @property
    def arcs_are_cells(self) -> bool:
        return "tail" not in self._data and "head" not in self._data

    @property
    def serves_shorter_side(self) -> bool:
        """Whether this is a rectangular assignment that must match all its rows or all its columns.

        Such a problem has `most` set, but is infeasible unless its shorter side is matched in full.
        """
        return False

    @property
    def arc_count(self) -> int:
        data = self._data
        return len(data["tail"]) if "tail" in data else data["cells"].count

    def node_name(self, node: int) -> str:
        rows = self.cells.shape[0]
        return f"row {self.cells.names(0)[node]}" if node < rows else f"column {self.cells.names(1)[node - rows]}"

    def arc_name(self, arc: int) -> str:
        return f"the pair of {self.node_name(int(self.tail[arc]))} and {self.node_name(int(self.head[arc]))}"

    def part(self, cells: "Places") -> Self:
        """A dense problem with only these cells as its arcs."""
        columns = {name: self._column_of_cells(name, cells) for name in self._arc_column_names()}
        return self._rewritten(**dict(zip(_ENDS, self.cells.ends_of(cells))), **columns)

    def validate(self) -> None:
        self.cells.check()
        super().validate()

    def _arc_column_names(self) -> list[str]:
        absent = {name for name, value in self._data.items() if value is None}
        return [name for name, field in self.declared_columns.items() if field.per == "arcs" and name not in absent]

    def _is_bare(self) -> bool:
        """Whether the problem holds nothing about its arcs but the cost matrix, and no limits at its nodes."""
        data = self._data
        held = [name for name in self.declared_columns if data.get(name) is not None]
        return "tail" not in data and "head" not in data and held in ([], ["supply"])

    def _column_of_cells(self, name: str, cells: "Places | None" = None) -> Rationals:
        if name == self.cost_name:
            return self.cells.column(cells)
        return self.declared_columns[name].neutral_column(self.cells.count if cells is None else len(cells))

    def _implied(self, field: Field[Any]) -> Any:
        name, cache = field.name, self._cache
        if name in _ENDS:
            return self.cells.ends[_ENDS.index(name)]
        if name not in cache:
            self.cells.require_room_for_arcs()
            cache[name] = self._column_of_cells(name)
        return cache[name]

    def _check_network(self) -> None:
        count = sum(self.cells.shape)
        if self.node_count != count:
            raise InputError(f"a problem made from a matrix has a node for each of its {count} rows and columns")
        if not self.arcs_are_cells or len(self.labels) != count:
            super()._check_network()

    def _check_data(self) -> None:
        if not self._is_bare():
            super()._check_data()

    def _take(self, given: dict[str, Any]) -> None:
        """A column by arc may also be given as a matrix."""
        if self.cost_name in given and _is_matrix(given[self.cost_name]):
            self._take_cost_matrix(given)
        for name in given.keys() & self.declared_columns.keys():
            if self.declared_columns[name].per == "arcs":
                self._take_by_cell(name, given)
        super()._take(given)

    def _take_cost_matrix(self, given: dict[str, Any]) -> None:
        data, before = self._data, self.cells
        maximize = truth(given.get("maximize", self.maximizes), "maximize")
        cells = before.beside(given.pop("cost"), "cost", minus_infinity=maximize)
        if not self.arcs_are_cells:
            raise InputError("the arcs of this problem were changed, so cost must list a number for each of them")
        if before.stored is None and cells.stored is None:
            cells.container = before.container
        data["cells"] = cells
        data.pop("cost", None)
        if not cells.has_cells_of(before):
            for name in self._arc_column_names():
                if name in data and name not in given:
                    given[name] = data["by_cell"][name] if name in data["by_cell"] else self._moved(name, before)
                data.pop(name, None)

    def _moved(self, name: str, before: "Cells") -> Rationals:
        """Map an array that has an entry for each cell of the earlier matrix to the cells of the present one."""
        column, arcs = self._data[name], before.places_of(self.cells)
        if (arcs < 0).any():
            raise InputError(f"the new cost matrix has more pairs, for which {name} has no entry; give {name} too")
        if name == "lower":
            _check_lost_bounds(before, column, self.cells)
        return column.take(arcs)

    def _take_by_cell(self, name: str, given: dict[str, Any]) -> None:
        from netflow_cli.instances.problems.cells import Cells

        values, cells = given[name], self.cells
        by_cell = self._data["by_cell"] = dict(self._data["by_cell"])
        if isinstance(values, Cells) or _is_matrix(values):
            if not self.arcs_are_cells:
                raise InputError(f"the arcs of this problem were changed, so {name} must list a number for each")
            by_cell[name] = matrix = values if isinstance(values, Cells) else cells.beside(values, name)
            given[name] = cells.entries_of(matrix, 0)
            if name == "lower" and not matrix.has_cells_of(cells):
                _check_lost_bounds(matrix, matrix.column(), cells)
        elif length_of(values) is None:
            cells.require_room_for_arcs()
            by_cell[name] = values
        else:
            by_cell.pop(name, None)


class AssignmentMatrix(OfMatrix):
    __slots__ = ()

    def __init__(self, cost: Any, maximize: bool) -> None:
        from netflow_cli.instances.problems.cells import Cells

        cells = cost if isinstance(cost, Cells) else Cells(cost, "cost", minus_infinity=truth(maximize, "maximize"))
        super().__init__(cells, maximize=maximize, most=False, partial=False)

    @property
    def serves_shorter_side(self) -> bool:
        return self._data["serves_shorter_side"]

    def _take(self, given: dict[str, Any]) -> None:
        """A rectangular matrix gets `serves_shorter_side`, unless the user asks for `most` or `partial`."""
        data, (rows, columns) = self._data, self.cells.shape
        if "left" in given:
            raise InputError("in a problem made from a matrix, the left side is the rows")
        most = truth(given["most"], "most") if "most" in given else data["most"] and not self.serves_shorter_side
        partial = truth(given["partial"], "partial") if "partial" in given else data["partial"]
        data["serves_shorter_side"] = rows != columns and not most and not partial
        given["most"] = most or data["serves_shorter_side"]
        super()._take(given)
        if self.maximizes and self.is_of_points:
            raise InputError("points are matched at the least cost; to maximize, give their costs to from_matrix")

    def _implied(self, field: Field[Any]) -> Any:
        return np.arange(self.cells.shape[0], dtype=np.int32) if field.name == "left" else super()._implied(field)


class TransportMatrix(OfMatrix):
    __slots__ = ()

    def __init__(self, cost: Any, supply: Any, demand: Any, capacity: Any) -> None:
        from netflow_cli.instances.problems.cells import Cells

        if capacity is not None and not _is_matrix(capacity) and length_of(capacity) is not None:
            raise InputError("capacity must be a matrix of the shape of cost, or one number for all pairs")
        limits = {} if capacity is None else {"capacity": capacity}
        unasked = {option.name: False if option.kind == "flag" else None for option in self.questions}
        cells = cost if isinstance(cost, Cells) else Cells(cost, "cost")
        super().__init__(cells, supply=supply, demand=demand, node_capacity=None, **unasked, **limits)

    @property
    def demand(self) -> Rationals:
        """What each column takes."""
        return -self._data["supply"].take(slice(self.cells.shape[0], None))

    @demand.setter
    def demand(self, amounts: Any) -> None:
        self._assign("demand", amounts)

    def _take(self, given: dict[str, Any]) -> None:
        """Accept `supply` either with an entry for each row, or with one for each node and negative demands."""
        if "demand" in given or ("supply" in given and length_of(given["supply"]) != self.node_count):
            supply = given["supply"] if "supply" in given else self._data["supply"].take(slice(self.cells.shape[0]))
            given["supply"] = _supplies(self.cells, supply, given.pop("demand") if "demand" in given else self.demand)
        super()._take(given)


def pairs(problem: Problem, flows: "Column") -> tuple[NDArray[Any], NDArray[Any]]:
    from netflow_cli.instances.numbers.deferred import nonzero_entries

    arcs = nonzero_entries(flows)[0]
    if isinstance(problem, OfMatrix) and problem.arcs_are_cells:
        return problem.cells.places(arcs)
    return problem.tail[arcs], problem.head[arcs]


def flow_matrix(problem: Problem, flows: "Column") -> Any:
    from netflow_cli.instances.numbers.deferred import nonzero_entries

    if not isinstance(problem, OfMatrix) or not problem.arcs_are_cells:
        raise InputError(
            "matrix() is for a problem that from_matrix or from_points made; `flow` has the flow on each arc"
        )
    cells, amounts = nonzero_entries(flows)
    is_whole = isinstance(flows, Rationals) and amounts.is_integer_array and not amounts.is_long
    return problem.cells.filled(cells, amounts.numerator if is_whole else amounts.floats())


def _is_matrix(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return bool(values) and length_of(values[0]) is not None
    return getattr(values, "ndim", 0) >= 2


def _check_lost_bounds(bounded: "Cells", lower: Rationals, allowed: "Cells") -> None:
    """A pair that the cost matrix does not store is forbidden, so it cannot have a positive lower bound."""
    if (lost := (lower.signs() > 0) & (allowed.places_of(bounded) < 0)).any():
        cell = bounded.cell_name(int(lost.argmax()), "lower")
        raise InputError(f"{cell} is positive, but that pair is forbidden: the cost matrix does not store it")


def _supplies(cells: "Cells", supply: Any, demand: Any) -> Rationals:
    """The column by node, in which demands are negative."""
    if type(supply) is type(demand) is np.ndarray and supply.shape + demand.shape == cells.shape and supply.ndim == 1:
        # The usual case needs fewer calls, which counts for small matrices.
        both = np.concatenate((supply, demand)) if supply.dtype == demand.dtype and supply.dtype.kind in "if" else None
        if both is not None and np.count_nonzero((both >= 0) & (both < math.inf)) == len(both):
            both[len(supply) :] *= -1
            return Rationals.of(both)
    sides = []
    for axis, (name, values) in enumerate((("supply", supply), ("demand", demand))):
        count, things = cells.shape[axis], ("rows", "columns")[axis]
        side = column_of(cells.along(axis, values, name), name, count, things)
        check_column(side, name, count, things, may_be_infinite=False)
        if (signs := side.signs()).min(initial=0) < 0:
            raise InputError(
                f"{name}[{cells.names(axis)[int(signs.argmin())]!r}] is negative; give amounts of 0 or more"
            )
        sides.append(side)
    return Rationals.concatenate(sides[0], -sides[1])
