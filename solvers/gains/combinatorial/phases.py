"""The phases of Fat-Path, in whichever arithmetic its stages use.

Goldberg, Plotkin and Tardos 1991, section 6.1 and figure 3.
"""

from fractions import Fraction
from typing import Protocol, TypeVar

from netflow_cli.solvers.base.control import Control, Watch

Amount = TypeVar("Amount", float, Fraction)


class Stages(Protocol[Amount]):
    """A pseudoflow without deficits, and the steps that improve it."""

    def cancel_cycles(self) -> None:
        """Leave no flow-generating cycle that can reach the source, and relabel canonically to the source."""

    def maximum_flow(self) -> None:
        """Bring to the source all the excess that arcs of relabelled gain 1 can carry."""

    def gap(self) -> Amount:
        """The sum of price * excess over the other nodes, which bounds the duality gap; 0 if it is time to stop."""

    def augment(self, fatness: Amount) -> Amount:
        """Augment along fat paths while there are any.

        Returns the most that one arc could deliver to the source, among those that are not fat but would raise a price.
        """


def run_phases(stages: Stages[Amount], arc_count: int, control: Control, watch: Watch) -> int:
    """Close the gap, and count the phases.

    A phase starts within O(m * fatness) of the optimum. Each augmentation removes a node's whole excess or delivers at
    least `fatness` to the source, so a phase has O(m) augmentations.
    """
    fatness = None
    phases = 0
    while True:
        phases += 1
        control.progress(f"Fat-Path, phase {phases}")
        stages.cancel_cycles()
        watch("cancel_cycles", phases)
        stages.maximum_flow()
        gap = stages.gap()
        watch("maximum_flow", gap)
        if not gap:
            return phases
        share = gap / (2 * arc_count)
        fatness = share if fatness is None else min(fatness, share)
        fattest_left_out = stages.augment(fatness)
        watch("augment", fatness)
        # Any fatness above that of the arcs left out would have given the same paths.
        fatness = min(fatness, fattest_left_out or fatness) / 2
