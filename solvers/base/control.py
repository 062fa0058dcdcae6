"""What the caller asks of every algorithm: when to stop, whom to tell, how many threads, and exactness."""

import math
import time
from collections.abc import Callable


class TimeLimitReachedError(Exception):
    """Unwinds an algorithm whose time is up."""


def _ignore(_text: str) -> None:
    pass


# Called as watch(event, *facts) after each step of an algorithm whose steps are shown. It is an option and not part of
# the control, so that any other algorithm that this one calls reports no steps. The watchers are in solvers/steps/.
Watch = Callable[..., None]


def unwatched(_event: str, *_facts: object) -> None:
    pass


class Control:
    """The limits of one run, and the functions through which it reports. Every algorithm is given one.

    time_limit: the seconds, from now, after which `check` stops the algorithm. None means no limit.
    threads: the most cores that the algorithm may use.
    exact: whether an algorithm for gains must return fractions in place of floats.
    progress: a function that the algorithm calls with a few words on its current stage.
    trace: a function that the algorithm calls with each line of its trace.

    A loop in Python calls `check` often. A kernel does the same through `Kernel.stopped`.

    >>> import netflow_cli as nf
    >>> control = nf.Control(time_limit=60, progress=print)
    >>> control.progress("phase 3")
    phase 3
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
        """Raise an exception if the time limit has passed. `solve` catches it, and answers with the status "unknown".

        >>> import netflow_cli as nf
        >>> nf.Control(time_limit=60).check()
        >>> try:
        ...     nf.Control(time_limit=0).check()
        ... except Exception as error:
        ...     print(type(error).__name__)
        TimeLimitReachedError
        """
        if time.monotonic() >= self.deadline:
            raise TimeLimitReachedError

    def spend(self, work: int) -> None:
        """Count elementary steps. In a race this may wait for the algorithm's next turn, or raise to end it."""
