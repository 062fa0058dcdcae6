"""A generator over what a running function hands out.

A compiled kernel cannot yield in the middle of its loop. So the run gets a thread of its own, which waits after each
item until the next one is asked for. Only one of the two threads works at a time.
"""

import math
import sys
import threading
from collections.abc import Callable, Generator
from queue import SimpleQueue
from typing import TypeVar

from netflow_cli.solvers.base.control import Control

Item = TypeVar("Item")


def on_demand(run: Callable[[Callable[[Item], None]], None], control: Control) -> Generator[Item, None, None]:
    """Yield each item that `run` passes to its argument. Closing the generator ends the run as a time limit does."""
    items: SimpleQueue[Item | BaseException | None] = SimpleQueue()
    requests: SimpleQueue[None] = SimpleQueue()

    def give(item: Item) -> None:
        control.check()
        items.put(item)
        requests.get()
        control.check()

    def work() -> None:
        try:
            run(give)
            items.put(None)
        except BaseException as error:
            items.put(error)

    thread = threading.Thread(target=work, name="netflow steps", daemon=True)
    thread.start()
    try:
        while (item := items.get()) is not None:
            if isinstance(item, BaseException):
                raise item
            yield item
            requests.put(None)
    finally:
        control.deadline = -math.inf
        requests.put(None)
        # Once the interpreter is shutting down, the thread can no longer run.
        if not sys.is_finalizing():
            thread.join()
