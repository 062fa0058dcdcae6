"""Problems whose arcs are the cells of a matrix. The rows are the first nodes, and the columns the others.

The columns by arc are made only if something asks for them. One that is set on the problem itself overrides the matrix.
"""

import copy
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem, _column, length_of, truth

if TYPE_CHECKING:
    from netflow_cli.instances.answers.solution import Column
    from netflow_cli.instances.problems.cells import Cells, Places

    _Base = Problem
else:
    _Base = object

_BY_ARC = frozenset(("tail", "head", "cost", "lower", "capacity"))


class OfMatrix(_Base):
    """Comes before a problem type among the bases of a class."""

    cells: "Cells"
    maximize: bool

    def _hold(self, cells: "Cells", **attributes: Any) -> None:
        # Copies of the problem share `_made`.
        vars(self).update(attributes, cells=cells, _made={}, node_count=sum(cells.shape), labels=cells.node_labels())

    @property
    def is_dense(self) -> bool:
        """Whether an array of machine numbers says all that there is to say about the arcs."""
        plain = _BY_ARC.isdisjoint(vars(self)) and vars(self).get("node_capacity") is None
        return plain and self.cells.stored is None and not self.cells.entries.dtype.hasobject

    @property
    def serves_shorter_side(self) -> bool:
        """Whether the problem is infeasible, in spite of `most`, unless all of its shorter side is matched."""
        return False

    @property
    def arc_count(self) -> int:
        return len(self.tail) if "tail" in vars(self) else self.cells.entries.size

    def node_name(self, node: int) -> str:
        rows = self.cells.shape[0]
        if self.node_count != sum(self.cells.shape):
            return super().node_name(node)
        return f"row {self.cells.names(0)[node]}" if node < rows else f"column {self.cells.names(1)[node - rows]}"

    def arc_name(self, arc: int) -> str:
        return f"the pair of {self.node_name(int(self.tail[arc]))} and {self.node_name(int(self.head[arc]))}"

    def part(self, cells: "Places") -> Any:
        """A dense problem with only these cells as its arcs."""
        part = copy.copy(self)
        vars(part).update({name: self._make(name, cells) for name in self._arc_columns()})
        return part

    def _arc_columns(self) -> frozenset[str]:
        return _BY_ARC if self.kind == "min" else _BY_ARC - {"lower", "capacity"}

    def _make(self, name: str, cells: "Places") -> Any:
        if name in ("tail", "head"):
            rows, columns = self.cells.places(cells)
            return (rows if name == "tail" else columns + self.cells.shape[0]).astype(np.int32)
        if name == "cost":
            return self.cells.column(cells)
        return Rationals(np.zeros(len(cells), np.int64), 1, np.ones(len(cells), bool) if name == "capacity" else None)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in self._arc_columns():
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            if name not in self._made:
                cells = self.cells.every_cell()
                self._made[name] = self.cells.column() if name == "cost" else self._make(name, cells)
            return self._made[name]

        def __setattr__(self, name: str, value: Any) -> None:
            if name in ("cost", "lower", "capacity", "supply") and not isinstance(value, Rationals):
                self._change({name: value})
            else:
                super().__setattr__(name, value)

    def replace(self, **columns: Any) -> Any:
        """A copy with these changed. They may be given as to `from_matrix`, or as columns by arc and by node."""
        changed = copy.copy(self)
        changed._change(columns)
        return changed

    def _change(self, columns: dict[str, Any]) -> None:
        own, cells = vars(self), self.cells
        if _is_matrix(columns.get("cost")):
            cost = cells.beside(columns.pop("cost"), "cost", minus_infinity=own.get("maximize", False))
            if cells.stored is None and cost.stored is None:
                cost.container = cells.container
                own.update(cells=cost, _made={})
                own.pop("cost", None)
            else:
                columns["cost"] = cells.entries_of(cost, np.inf)
        if self.kind == "min":
            self._change_amounts(columns)
        if columns:
            own.update(self._checked(columns))

    def _change_amounts(self, columns: dict[str, Any]) -> None:
        """Take out of `columns` what can be set without making the arcs, and turn matrices into columns."""
        own, cells = vars(self), self.cells
        rows, supply = cells.shape[0], columns.get("supply")
        if "demand" in columns or ("supply" in columns and length_of(supply) != self.node_count):
            supply = columns.pop("supply", own["supply"].take(slice(rows)))
            own["supply"] = _supplies(cells, supply, columns.pop("demand", -own["supply"].take(slice(rows, None))))
        elif "supply" in columns and own["node_capacity"] is None:
            own["supply"] = self._supplies(columns.pop("supply"))
        for name in ("capacity", "lower"):
            if _is_matrix(columns.get(name)):
                columns[name] = cells.entries_of(cells.beside(columns[name], name), 0)


class AssignmentMatrix(OfMatrix):
    def __init__(self, cost: Any, maximize: bool) -> None:
        from netflow_cli.instances.problems.cells import Cells

        maximize = truth(maximize, "maximize")
        cells = Cells(cost, "cost", minus_infinity=maximize)
        rows, columns = cells.shape
        is_left: NDArray[np.bool_] = np.arange(rows + columns) < rows
        self._hold(cells, maximize=maximize, most=rows != columns, partial=False, is_left=is_left, _as_made=True)

    @property
    def serves_shorter_side(self) -> bool:
        return bool(vars(self)["most"] and vars(self)["_as_made"])

    def asking(self, **answers: Any) -> Any:
        """The user's own `most` or `partial` takes the place of the rule for the shorter side."""
        changed = super().asking()
        if answers.get("most") or answers.get("partial"):
            vars(changed).update(most=vars(self)["most"] and not self.serves_shorter_side, _as_made=False)
        elif self.serves_shorter_side:
            answers.pop("most", None)
        return Problem.asking(changed, **answers)


class TransportMatrix(OfMatrix):
    def __init__(self, cost: Any, supply: Any, demand: Any, capacity: Any) -> None:
        from netflow_cli.instances.problems.cells import Cells

        cells = Cells(cost, "cost")
        self._hold(cells, supply=_supplies(cells, supply, demand), node_capacity=None, most=False, partial=False)
        if capacity is not None:
            if not _is_matrix(capacity) and length_of(capacity) is not None:
                raise InputError("capacity must be a matrix of the shape of cost, or one number for all pairs")
            self._change({"capacity": capacity})


def pairs(problem: Problem, flows: "Column") -> tuple[NDArray[Any], NDArray[Any]]:
    from netflow_cli.instances.numbers.deferred import nonzero_entries

    arcs = nonzero_entries(flows)[0]
    return problem.cells.places(arcs) if isinstance(problem, OfMatrix) else (problem.tail[arcs], problem.head[arcs])


def flow_matrix(problem: Problem, flows: "Column") -> Any:
    from netflow_cli.instances.numbers.deferred import nonzero_entries

    if not isinstance(problem, OfMatrix):
        raise InputError("matrix() is for a problem that from_matrix made; `flow` has the flow on each arc")
    cells, amounts = nonzero_entries(flows)
    is_whole = isinstance(flows, Rationals) and amounts.is_integer_array and not amounts.is_long
    return problem.cells.filled(cells, amounts.numerator if is_whole else amounts.floats())


def _is_matrix(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return bool(values) and length_of(values[0]) is not None
    return getattr(values, "ndim", 0) >= 2


def _supplies(cells: "Cells", supply: Any, demand: Any) -> Rationals:
    """The column by node, in which demands are negative."""
    if type(supply) is type(demand) is np.ndarray and supply.shape + demand.shape == cells.shape and supply.ndim == 1:
        # The usual case needs fewer calls, which counts for small matrices.
        both = np.concatenate((supply, demand)) if supply.dtype == demand.dtype and supply.dtype.kind in "if" else None
        if both is not None and np.count_nonzero((both >= 0) & (both < np.inf)) == len(both):
            both[len(supply) :] *= -1
            return Rationals.of(both)
    sides = []
    for axis, (name, values) in enumerate((("supply", supply), ("demand", demand))):
        side = _column(cells.along(axis, values, name), name, cells.shape[axis], ("rows", "columns")[axis], False)
        if (signs := side.signs()).min(initial=0) < 0:
            raise InputError(
                f"{name}[{cells.names(axis)[int(signs.argmin())]!r}] is negative; give amounts of 0 or more"
            )
        sides.append(side)
    return Rationals.concatenate(sides[0], -sides[1])
