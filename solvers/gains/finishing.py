"""Decide whether a floating-point answer is good enough, and turn to exact arithmetic if it is not."""

import copy
import math
from typing import NamedTuple

from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.gain_terms import WithGains

# The largest relative gap with which a floating-point answer is given.
MAX_GAP = 1e-9
# A relative error of sixteen roundings. No term of a bound is rounded that often on its way from the exact data.
ROUNDING = 2.0**-49


class Proof(NamedTuple):
    """The flow is worth `value`, which differs from the optimum by at most `error`."""

    value: float
    error: float

    @property
    def gap(self) -> float:
        """The error relative to the value."""
        if self.error == 0:
            return 0.0
        return self.error / abs(self.value) * (1 + ROUNDING) if self.value and self.error < math.inf else math.inf

    def settles(self, problem: WithGains) -> bool:
        return self.gap <= MAX_GAP or self.error <= (problem.absolute_gap or 0)

    def statistics(self) -> dict[str, int | float]:
        return {"gap": self.gap} if self.gap <= MAX_GAP else {"absolute_gap": self.error}


UNPROVED = Proof(math.nan, math.inf)


def exactly(control: Control) -> Control:
    changed = copy.copy(control)
    changed.exact = True
    return changed


def finishing(control: Control, proof: Proof = UNPROVED) -> Control:
    """The control for finishing in exact arithmetic. The progress line names an --absolute-gap that would skip it."""
    note = "exact finish"
    if not control.exact and proof.gap > MAX_GAP and proof.error < math.inf:
        note += f"; --absolute-gap {10.0 ** math.floor(math.log10(proof.error) + 1):g} skips it"
    elif not control.exact:
        note += ", which no --absolute-gap can skip"
    control.progress(note)
    changed = exactly(control)
    changed.progress = lambda _stage: None
    return changed
