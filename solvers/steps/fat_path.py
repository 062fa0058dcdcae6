"""The stages of Fat-Path."""

from collections import Counter
from collections.abc import Callable
from decimal import Context
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers.decimals import Rows
from netflow_cli.instances.numbers.scalars import Number, counted, format_number, simplest
from netflow_cli.instances.problems.gains import GeneralizedFlow
from netflow_cli.solvers.steps.narrator import Narrator

# A sentence gives longer fractions as decimals.
_LONGEST_NUMBER = 12


class FatPath(Narrator[GeneralizedFlow]):
    """A problem may take several circulations, and each may be solved in floating point and then exactly.

    `finished` has the statistics of the earlier of these runs, and `prefix` begins the names of the current one's.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.finished: Counter[str] = Counter()
        self.stages: Any = None
        self.prefix, self.phase = "", 0
        self.stats = self._stats
        self.purpose = self._first_purpose()
        # For the circulation that lessens the source's outflow: its arcs, and the flow and prices that it starts from.
        self.earlier: tuple[Rows, list[Fraction], Any] | None = None

    def log_rounded(self, stages: Any) -> None:
        self._begin_run(stages, "")

    def log_exact(self, stages: Any) -> None:
        self._begin_run(stages, "exact_")
        self.finished["exact_finishes"] += 1

    def log_cancel_cycles(self, phase: int) -> None:
        self.phase = phase

    def log_maximum_flow(self, gap: Number) -> None:
        names = (self.prefix + name for name in ("cycles_cancelled", "fat_augmentations", "relabellings"))
        self.log(f"{self.prefix.replace('_', ' ')}phase {self.phase}  gap {_short(gap)}", *names)

    on_rounded, on_exact = log_rounded, log_exact

    def on_ray(self) -> None:
        self.earlier = None
        self.purpose = (
            "To test whether the problem is unbounded, start again with no flow, with capacity 1 on the arcs without a "
            "limit and 0 on the others."
        )

    def on_least_outflow(self, arcs: Rows, flow: list[Fraction], price: Any) -> None:
        self.earlier = arcs, flow, price
        self.purpose = (
            "The sink receives all that it can. A further circulation, in the residual network of the nodes of "
            "price 0, now returns to the source what it need not send."
        )

    def on_start(self, circulation: GeneralizedFlow) -> None:
        text = self.purpose or "Start again with no flow, and with a larger stand-in for the infinite capacities."
        flow, price = np.zeros(circulation.arc_count, object), np.zeros(circulation.node_count, object)
        self.purpose, self.circulation = "", circulation
        self._say("start", text, flow, price)

    def on_cancel_cycles(self, phase: int) -> None:
        self.phase = phase
        cycles = self._since_last("cycles_cancelled")
        text = f"Phase {phase}{', in exact arithmetic' if self.prefix else ''}. Cancel-Cycles "
        text += (
            f"saturates an arc on {counted(cycles, 'flow-generating cycle')}, which leaves excess"
            if cycles
            else "finds no flow-generating cycle"
        )
        text += f". Each node's price is now the gain of its best residual path to {self._goal()}."
        self._say("cancel-cycles", text, *self.stages.state())

    def on_maximum_flow(self, gap: Number) -> None:
        text = f"A maximum flow brings excess to {self._goal()} along the arcs of relabelled gain 1. "
        if gap:
            text += f"The duality gap, the worth of the other excess, is {'at most ' * bool(self.prefix)}{_short(gap)}."
        else:
            text += "The duality gap is 0." if self.prefix else "The duality gap is closed as far as floats allow."
        self._say("maximum-flow", text, *self.stages.state(), gap=gap)

    def on_augment(self, fatness: Number) -> None:
        paths = self._since_last("fat_augmentations")
        text = (
            f"Fat-Augmentation, with delta = {_short(fatness)}, sends excess along {counted(paths, 'path')} of the "
            f"highest gain among those that could bring delta to {self._goal()}."
        )
        self._say("augment", text, *self.stages.state(), delta=fatness)

    def _first_purpose(self) -> str:
        text = "Start with no flow."
        if self.problem.sink is not None and self.problem.price is None:
            text += " An extra loop of gain 2 supplies the source, and the excess is collected at the sink."
        elif self.problem.sink is not None:
            text += " The sink is merged into the source, at its price."
        if self.problem.capacity.infinite is not None:
            text += " A large number stands in for the infinite capacities."
        return text

    def _goal(self) -> str:
        return self.node(self.problem.source if self.earlier else self.circulation.source)

    def _begin_run(self, stages: Any, prefix: str) -> None:
        self.finished = self._stats()
        self.stages, self.prefix, self.phase = stages, prefix, 0
        self.told: Counter[str] = Counter()

    def _stats(self) -> Counter[str]:
        stats = self.finished.copy()
        if self.stages is not None:
            stats.update({self.prefix + name: n for name, n in {"phases": self.phase, **self.stages.stats}.items()})
        return stats

    def _since_last(self, name: str) -> int:
        before, self.told[name] = self.told[name], self.stages.stats[name]
        return self.told[name] - before

    def _say(self, kind: str, text: str, flow: Any, price: Any, **parts: Any) -> None:
        """Floating-point stages give floats, and so does whatever builds on their result. The others are exact."""
        problem = self.problem
        numbers = _floats if _is_rounded(flow) else _fractions
        with np.errstate(all="ignore"):
            flow, price = self._on_own_network(numbers(flow), numbers(price), numbers)
            excess = numbers([0] * problem.node_count)
            np.add.at(excess, problem.head, flow * numbers(problem.gain.tolist()))
            np.subtract.at(excess, problem.tail, flow)
        if numbers is _floats or (self.earlier is not None and _is_rounded(self.earlier[2])):
            flow, price, excess = map(_floats, (flow, price, excess))
        else:
            flow, price, excess = (np.array(list(map(simplest, each)), object) for each in (flow, price, excess))
        self.recorder.record(kind, text, flow, price, excess=excess, stats=dict(self.stats()), **parts)

    def _on_own_network(
        self, flow: NDArray[Any], price: NDArray[Any], numbers: Callable[[Any], NDArray[Any]]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        problem = self.problem
        if self.earlier is not None:
            arcs, first_flow, first_price = self.earlier
            forward, backward = flow[: len(arcs)], flow[len(arcs) : 2 * len(arcs)]
            flow, price = numbers(first_flow), numbers(first_price)
            flow[arcs] += forward - backward / numbers(problem.gain.take(arcs).tolist())
        elif problem.sink is not None and problem.price is not None:
            (rate,) = numbers([problem.price])
            flow[problem.tail == problem.sink] /= rate
            price[problem.sink] = rate * price[problem.source]
        return flow[: problem.arc_count], price


def _is_rounded(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype == float


def _floats(values: Any) -> NDArray[Any]:
    return np.array(values, float)


def _fractions(values: Any) -> NDArray[Any]:
    return np.array([Fraction(value) for value in values], object)


def _short(value: Number) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if len(text := format_number(value)) <= _LONGEST_NUMBER:
        return text
    return f"{Context(prec=6).divide(*value.as_integer_ratio()):g}"
