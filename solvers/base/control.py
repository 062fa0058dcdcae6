"""What the caller asks of every algorithm: when to stop, whom to tell, how many threads, and exactness."""

import math
import time
from collections.abc import Callable


class TimeLimitReachedError(Exception):
    """Unwinds an algorithm whose time is up."""


def _ignore(_text: str) -> None:
    pass


# Called as watch(event, *facts) after each step of an algorithm that is being followed. It is an option of that one
# algorithm and no part of the control, so the algorithms that it calls on stay silent. solvers/steps/ has the watchers.
Watch = Callable[..., None]


def unwatched(_event: str, *_facts: object) -> None:
    pass


class Control:
    """Passed to every algorithm. Python loops call `check`; kernels poll it through `Kernel.stopped`.

    `progress` hears a few words on the current stage. `trace` hears the lines that an algorithm is asked to show.
    """

    # In a race, kernels call `spend` after about this much work. Elsewhere it is 0, and they never do.
    work_per_report = 0

    def __init__(
        self,
        time_limit: float | None = None,
        *,
        threads: int = 1,
        exact: bool = False,
        progress: Callable[[str], None] | None = None,
        trace: Callable[[str], None] | None = None,
    ) -> None:
        self.deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self.threads = threads
        self.exact = exact
        self.progress = progress or _ignore
        self.trace = trace or _ignore

    def check(self) -> None:
        if time.monotonic() >= self.deadline:
            raise TimeLimitReachedError

    def spend(self, work: int) -> None:
        """Count elementary steps. In a race this may wait for the entrant's next turn, or unwind it."""
