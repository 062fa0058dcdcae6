"""What is left to solve once a flow has been sent, as a problem of its own."""

from typing import NamedTuple, Self

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.solvers.mincost.standard_form import StandardForm, standard_form


class Residual(NamedTuple):
    """The arcs of `form` are the given arcs `forward`, which have room, and then the arcs `backward`, reversed."""

    form: StandardForm
    forward: Integers
    backward: Integers

    @classmethod
    def of(cls, form: StandardForm, flow: Integers, reduced_cost: Integers) -> Self:
        forward, backward = np.flatnonzero(flow < form.capacity), np.flatnonzero(flow)
        sent = integers.net_outflow(form.node_count, form.tail[backward], form.head[backward], flow[backward])
        residual = standard_form(
            np.concatenate([form.tail[forward], form.head[backward]]),
            np.concatenate([form.head[forward], form.tail[backward]]),
            np.concatenate([(form.capacity - flow)[forward], flow[backward]]),
            np.concatenate([reduced_cost[forward], -reduced_cost[backward]]),
            integers.minus(form.supply, sent),
        )
        return cls(residual, forward, backward)

    def add_to(self, flow: Integers, residual_flow: Integers) -> None:
        flow[self.forward] += residual_flow[: len(self.forward)]
        flow[self.backward] -= residual_flow[len(self.forward) :]
