"""Split a flow over time into routes. The flow on each arc is a step function of time, whose last step lasts for ever.

A walk leaves the source by the first arc and time at which flow is left. It follows that flow to the sink or round a
cycle. It then subtracts the largest rate that its arcs have in common, for as many consecutive departure times as they
have it. Every cycle of the flow must have transit time 0, which holds for an earliest-arrival flow.

At each node the walk has a choice of arcs. It prefers an arc whose flow lasts at least as long as the walk's own, and
among those the one that ends soonest. If there is none, it takes the arc whose flow lasts longest. On street grids this
rule saves a third of the routes.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memmove
from cython.cimports.netflow_cli.solvers.base.structures.kernel import prefetch
from cython.cimports.netflow_cli.solvers.overtime.kernels.multiword import (
    NumberTable,
    Word,
    add,
    compare,
    copy,
    subtract,
)

# A row of the table is one step of a function: the time at which it begins, and its rate. An arc's steps are the
# `count` rows from `begin` on, in order of time. `size` rows are reserved for them.
Function = cython.struct(begin=cython.int, count=cython.int, size=cython.int)
# The first rows are for single numbers. That of FOREVER has all bits set.
FOREVER = cython.declare(cython.int, 1)
WINDOW = cython.declare(cython.int, 2)
RATE = cython.declare(cython.int, 3)
SPAN = cython.declare(cython.int, 4)
BEST = cython.declare(cython.int, 5)
START = cython.declare(cython.int, 6)
NUMBER_ROWS = 7
# To see how long an arc's flow lasts, at most this many steps are followed beyond the end of the walk's own flow. Among
# arcs that last much longer, the choice hardly matters.
LOOK_AHEAD = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Splitter(NumberTable):
    used_up = cython.declare(cython.bint, visibility="readonly")
    words: cython.int
    source: cython.int
    sink: cython.int
    first: cython.p_longlong
    head: cython.p_int
    transit: cython.pointer[Word]
    flows: cython.pointer[Function]
    # For the current walk: its arcs, the step in force on each, the time at which it enters each, and each node's
    # position in the walk or 0.
    arcs: cython.p_int
    steps: cython.p_int
    times: cython.pointer[Word]
    place: cython.p_int
    length: cython.int

    def __init__(
        self, steps: Any, flows: Any, first: Any, head: Any, transit: Any, ends: tuple[int, int], control: Any
    ) -> None:
        """The arcs out of node v are first[v]:first[v + 1]. The flow on each has a step at time 0."""
        NumberTable.__init__(self, steps, control)
        self.words, (self.source, self.sink), count = transit.shape[1], ends, len(first)
        self.first = cython.cast(cython.p_longlong, self.address(first, np.int64))
        self.flows = cython.cast(cython.pointer[Function], self.address(flows, np.int32))
        self.head = cython.cast(cython.p_int, self.address(head, np.int32))
        self.transit = cython.cast(cython.pointer[Word], self.address(transit, np.uint64))
        self.arcs = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self.steps = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self.place = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self.times = cython.cast(cython.pointer[Word], self.allocate(count * self.words, cython.sizeof(Word)))
        self.table[FOREVER] = ~np.uint64(0)

    def routes(self, horizon: Any, names: list) -> tuple[list[tuple[Any, ...]], Any]:
        """The routes that begin by the horizon, which is a multiword number. Returns their arcs and their numbers.

        The arcs are translated by `names`. The numbers of a route are its start, its arrival, its number of departures
        (all bits set if it never ends) and its rate.
        """
        last: cython.pointer[Word] = cython.cast(cython.pointer[Word], self.address(horizon, np.uint64))
        paths, rows, self.used_up = [], [], True
        arc: cython.int
        for arc in range(self.first[self.source], self.first[self.source + 1]):
            copy(self._time(START), self.row(0), self.words)
            while self._find_start(arc):
                if compare(self._time(START), last, self.words) > 0:
                    self.used_up = False
                    break
                with cython.nogil:
                    self.reserve(self._walk(arc) + 2)
                    arrives: cython.bint = self._take()
                self.raise_if_stopped()
                if arrives:
                    paths.append(tuple([names[each] for each in self.arcs[: self.length]]))
                    rows.append(self._keep(self.times, self._entering(self.length)))
                    rows.append(self._keep(self._time(WINDOW), self._time(RATE)))
        return paths, self.table[np.array(rows, np.intp)].reshape(-1, self.words)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _time(self, step: cython.int) -> cython.pointer[Word]:
        return self.row(step)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _rate(self, step: cython.int) -> cython.pointer[Word]:
        return self.row(step) + self.words

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _entering(self, index: cython.Py_ssize_t) -> cython.pointer[Word]:
        return self.times + index * self.words

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_idle(self, step: cython.int) -> cython.bint:
        return compare(self._rate(step), self.row(0), self.words) == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep(self, time: cython.pointer[Word], rate: cython.pointer[Word]) -> cython.int:
        step: cython.int = self.take_rows(1)
        copy(self._time(step), time, self.words)
        copy(self._rate(step), rate, self.words)
        return step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step_at(self, arc: cython.int, time: cython.pointer[Word]) -> cython.int:
        step: cython.int = self.flows[arc].begin
        count: cython.int = self.flows[arc].count
        while count > 1:
            half: cython.int = count >> 1
            step += half if compare(self._time(step + half), time, self.words) <= 0 else 0
            count -= half
        return step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_start(self, arc: cython.int) -> cython.bint:
        """Move START on to the next time at which flow enters this arc, if there is one."""
        step: cython.int = self._step_at(arc, self._time(START))
        while self._is_idle(step):
            step += 1
            if step == self.flows[arc].begin + self.flows[arc].count:
                return False
            copy(self._time(START), self._time(step), self.words)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(
        self, arc: cython.int, step: cython.int, time: cython.pointer[Word], floor: cython.pointer[Word]
    ) -> cython.void:
        """Set SPAN to how long, from this time on, the rate stays positive and at least `floor`.

        The count stops soon after it has passed WINDOW.
        """
        beyond: cython.int = 0
        while (step := step + 1) < self.flows[arc].begin + self.flows[arc].count:
            subtract(self._time(SPAN), self._time(step), time, self.words)
            if self._is_idle(step) or compare(self._rate(step), floor, self.words) < 0:
                return
            beyond += compare(self._time(SPAN), self._time(WINDOW), self.words) >= 0
            if beyond > LOOK_AHEAD:
                break
        copy(self._time(SPAN), self._time(FOREVER), self.words)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _lower_to(self, number: cython.int, other: cython.pointer[Word]) -> cython.void:
        if compare(other, self._time(number), self.words) < 0:
            copy(self._time(number), other, self.words)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk(self, arc: cython.int) -> cython.longlong:
        """Walk from this arc at time START until the sink, or until a node is met again.

        Returns the most rows that `_take` can need.
        """
        rows: cython.longlong = 0
        copy(self.times, self._time(START), self.words)
        copy(self._time(WINDOW), self._time(FOREVER), self.words)
        self.length = 0
        self._choose(arc, arc + 1)
        while True:
            arc = self.arcs[self.length]
            delay: cython.pointer[Word] = self.transit + cython.cast(cython.Py_ssize_t, arc) * self.words
            add(self._entering(self.length + 1), self._entering(self.length), delay, self.words)
            self.length += 1
            if self.flows[arc].count + 2 > self.flows[arc].size:
                rows += 2 * self.flows[arc].count + 2
            node: cython.int = self.head[arc]
            if node == self.sink or self.place[node] != 0:
                return rows
            self.place[node] = self.length
            self._choose(self.first[node], self.first[node + 1])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose(self, begin: cython.int, end: cython.int) -> cython.void:
        """Extend the walk by one of these arcs. Flow is conserved, so at least one of them carries flow."""
        time: cython.pointer[Word] = self._entering(self.length)
        best: cython.pointer[Word] = self._time(BEST)
        span: cython.pointer[Word] = self._time(SPAN)
        copy(best, self.row(0), self.words)
        fits: cython.bint = False
        arc: cython.int
        for arc in range(begin, end):
            prefetch(self.row(self.flows[arc].begin + self.flows[arc].count // 2))
        for arc in range(begin, end):
            step: cython.int = self._step_at(arc, time)
            if self._is_idle(step):
                continue
            self._measure(arc, step, time, self.row(0))
            outlasts: cython.bint = compare(span, self._time(WINDOW), self.words) >= 0
            order: cython.int = compare(span, best, self.words)
            if (outlasts and order < 0) if fits else order > 0:
                self.arcs[self.length], self.steps[self.length], fits = arc, step, outlasts
                copy(best, span, self.words)
        self._lower_to(WINDOW, best)
        self.stopped(end - begin)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self) -> cython.bint:
        """Take away the flow of the walk, or of its cycle: RATE for WINDOW steps. Says whether it reached the sink."""
        end: cython.int = self.head[self.arcs[self.length - 1]]
        begin: cython.int = self.place[end]
        i: cython.int
        copy(self._time(RATE), self._time(FOREVER), self.words)
        if begin > 0:
            copy(self._time(WINDOW), self._time(FOREVER), self.words)
        for i in range(self.length):
            self.place[self.head[self.arcs[i]]] = 0
        for i in range(begin, self.length):
            self._lower_to(RATE, self._rate(self.steps[i]))
        for i in range(begin, self.length):
            self._measure(self.arcs[i], self.steps[i], self._entering(i), self._time(RATE))
            self._lower_to(WINDOW, self._time(SPAN))
        for i in range(begin, self.length):
            self._lower(self.arcs[i], self.steps[i], self._entering(i))
        return end == self.sink

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lower(self, arc: cython.int, step: cython.int, time: cython.pointer[Word]) -> cython.void:
        flow: cython.pointer[Function] = self.flows + arc
        if flow.count + 2 > flow.size:
            flow.size = 2 * flow.count + 2
            moved: cython.int = self.take_rows(flow.size)
            self._move_rows(moved, flow.begin, flow.count)
            step, flow.begin = step + moved - flow.begin, moved
        begin: cython.int = self._split(flow, step, time)
        after: cython.int = flow.begin + flow.count
        if compare(self._time(WINDOW), self._time(FOREVER), self.words) < 0:
            add(self._time(SPAN), time, self._time(WINDOW), self.words)
            step = begin
            while step + 1 < after and compare(self._time(step + 1), self._time(SPAN), self.words) <= 0:
                step += 1
            after = self._split(flow, step, self._time(SPAN))
        for step in range(begin, after):
            subtract(self._rate(step), self._rate(step), self._time(RATE), self.words)
        self._merge(flow, after)
        self._merge(flow, begin)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _move_rows(self, to: cython.int, begin: cython.int, count: cython.int) -> cython.void:
        memmove(self.row(to), self.row(begin), count * self.width * cython.sizeof(Word))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _split(self, flow: cython.pointer[Function], step: cython.int, time: cython.pointer[Word]) -> cython.int:
        """The step that begins at this time, which lies within the given one."""
        if compare(self._time(step), time, self.words) == 0:
            return step
        self._move_rows(step + 1, step, flow.begin + flow.count - step)
        copy(self._time(step + 1), time, self.words)
        flow.count += 1
        return step + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _merge(self, flow: cython.pointer[Function], step: cython.int) -> cython.void:
        """Drop a step that has the rate of the one before."""
        end: cython.int = flow.begin + flow.count
        if flow.begin < step < end and compare(self._rate(step - 1), self._rate(step), self.words) == 0:
            self._move_rows(step, step + 1, end - step - 1)
            flow.count -= 1
