"""The residual network of a generalized pseudoflow, in exact rationals."""

from collections.abc import Sequence
from fractions import Fraction

from netflow_cli.instances.numbers.scalars import Exact, simplest
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.gains.columns import entries, log

ZERO, ONE = Fraction(0), Fraction(1)


class Network:
    """Input arc i gives the forward arc 2i and the backward arc 2i + 1, so `arc ^ 1` is an arc's reverse.

    A backward arc has the inverse gain. Its residual capacity, `room`, is the flow that its input arc delivers.
    """

    def __init__(self, circulation: GeneralizedFlow, control: Control) -> None:
        """Start from the zero flow."""
        self.control = control
        self.node_count, self.source = circulation.node_count, circulation.source
        self.head: list[int] = []
        self.gain: list[Fraction] = []
        self.log_gain: list[float] = []
        self.room: list[Fraction] = []
        self.leaving: list[list[int]] = [[] for _ in range(self.node_count)]
        self.excess = [ZERO] * self.node_count
        columns = circulation.tail.tolist(), circulation.head.tolist(), entries(circulation.capacity, control)
        for tail, head, capacity, gain in zip(*columns, entries(circulation.gain, control)):
            self.add_arc(tail, head, Fraction(capacity), Fraction(gain))

    def add_arc(self, tail: int, head: int, capacity: Fraction, gain: Fraction) -> None:
        self.control.check()
        self.leaving[tail].append(len(self.head))
        self.leaving[head].append(len(self.head) + 1)
        self.head += head, tail
        self.gain += gain, Fraction(gain.denominator, gain.numerator)
        log_gain = log(gain)
        self.log_gain += log_gain, -log_gain
        self.room += capacity, ZERO

    def remove_last_arc(self) -> None:
        """Remove the input arc that was added last, and its flow with it."""
        backward = len(self.head) - 1
        self.push(backward, self.room[backward])
        for arc in (backward, backward - 1):
            self.leaving[self.tail(arc)].pop()
        del self.head[-2:], self.gain[-2:], self.log_gain[-2:], self.room[-2:]

    def tail(self, arc: int) -> int:
        return self.head[arc ^ 1]

    def flows(self) -> list[Exact]:
        """The flow on each input arc."""
        flows = []
        for backward in range(1, len(self.head), 2):
            self.control.check()
            flows.append(simplest(self.room[backward] * self.gain[backward]))
        return flows

    def push(self, arc: int, amount: Fraction) -> None:
        self._move((arc,), amount)

    def send(self, path: Sequence[int], most: Fraction | None = None) -> Fraction:
        """Send along a path or cycle as much as fits, and no more than `most`. Returns the amount that left."""
        amount, gain = self.room[path[0]] if most is None else most, ONE
        for arc in path:
            self.control.check()
            amount = min(amount, self.room[arc] / gain)
            gain *= self.gain[arc]
        self._move(path, amount)
        return amount

    def gain_of(self, path: Sequence[int]) -> Fraction:
        gain = ONE
        for arc in path:
            self.control.check()
            gain *= self.gain[arc]
        return gain

    def _move(self, path: Sequence[int], amount: Fraction) -> None:
        self.excess[self.tail(path[0])] -= amount
        for arc in path:
            self.control.check()
            self.room[arc] -= amount
            amount *= self.gain[arc]
            self.room[arc ^ 1] += amount
        self.excess[self.head[path[-1]]] += amount
