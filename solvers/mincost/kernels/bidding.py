"""The bids of an auction in which each person gets one object.

A person's outlay for an object is cost * scale + price, and the best object is the one of least outlay.

Invariant (epsilon-complementary slackness): each person's object has an outlay within epsilon of their best.

Prices only rise, so an outlay that was far above the least stays high. Each person therefore looks only at a short list
of objects. All other outlays are at least `bound`, and the list is made again when its second best outlay exceeds that.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.invariants import require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING, Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_FLOOR, PRICE_MAX, Cost, Price

from netflow_cli.solvers.base.width import PriceOverflowError

NOBODY = cython.declare(cython.int, -1)
# The work of a bid, besides one unit for each arc that it looks at.
BID_WORK = cython.declare(cython.int, 50)
# This many bids pass while a fetch from memory arrives.
AHEAD = cython.declare(cython.int, 4)

Choice = cython.struct(item=cython.int, cost=Cost)
# A person's choices are first..end-1, and the short list is first..listed-1.
Person = cython.struct(bound=Price, first=cython.int, listed=cython.int, end=cython.int, held=Choice)
# Where an owner's choices start is repeated here, so that they can be fetched the moment that the owner is outbid.
Owner = cython.struct(person=cython.int, first=cython.int)
# The two least outlays, and the choice that has the least.
Ranking = cython.struct(best=Price, second=Price, choice=cython.int)


@cython.final
@cython.cclass
class Bidding(Kernel):
    size: cython.int
    arc_count: cython.int
    tail: cython.p_int
    head: cython.p_int
    capacity: cython.p_longlong
    cost: cython.p_longlong
    # Each node's number among the persons, or among the objects.
    number: cython.p_int
    persons: cython.pointer[Person]
    choices: cython.pointer[Choice]
    owner: cython.pointer[Owner]
    price: cython.pointer[Price]
    exact_price: cython.pointer[Price]
    scale: Price
    largest_rise: Price
    # The persons without an object, in a ring; also those whose prices `fit` has still to check.
    queue: cython.p_int
    queued: cython.p_char
    mask: cython.uint
    front: cython.uint
    back: cython.uint
    overflowed: cython.bint

    bids = cython.declare(cython.longlong, visibility="readonly")
    scanned_arcs = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, form: Any, number: Any, scale: Price, control: Any) -> None:
        Kernel.__init__(self, control)
        size = form.node_count // 2
        self.size, self.arc_count, self.scale = size, form.arc_count, scale
        self.largest_rise = cython.cast(cython.longlong, form.max_cost) * scale
        self.mask = (1 << size.bit_length()) - 1
        self.tail = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(form.head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        self.number = cython.cast(cython.p_int, self.address(number, np.int32))
        self.persons = cython.cast(cython.pointer[Person], self.allocate(size, cython.sizeof(Person)))
        self.choices = cython.cast(cython.pointer[Choice], self.allocate(self.arc_count, cython.sizeof(Choice)))
        self.owner = cython.cast(cython.pointer[Owner], self.allocate(size, cython.sizeof(Owner)))
        self.price = cython.cast(cython.pointer[Price], self.allocate(size, cython.sizeof(Price)))
        self.exact_price = cython.cast(cython.pointer[Price], self.allocate(size, cython.sizeof(Price)))
        self.queue = cython.cast(cython.p_int, self.allocate(self.mask + 1, cython.sizeof(cython.int)))
        self.queued = cython.cast(cython.p_char, self.allocate(size, 1))
        with cython.nogil:
            self._list_choices()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_choices(self) -> cython.void:
        start: cython.int = 0
        i: cython.int
        for i in range(self.arc_count):
            if self.capacity[i]:
                self.persons[self.number[self.tail[i]]].listed += 1
        for i in range(self.size):
            person: cython.pointer[Person] = self.persons + i
            person.first = person.end = start
            start += person.listed
            person.bound = PRICE_MAX
            person.listed = start
        for i in range(self.arc_count):
            if self.capacity[i]:
                person = self.persons + self.number[self.tail[i]]
                self.choices[person.end] = Choice(self.number[self.head[i]], self.cost[i])
                person.end += 1
        self.stopped(6 * cython.cast(cython.longlong, self.arc_count))

    def all_can_bid(self) -> bool:
        i: cython.int
        idle: cython.int = 0
        for i in range(self.size):
            idle += self.persons[i].first == self.persons[i].end
        return idle == 0

    def unassign_all(self) -> None:
        """Take all objects back. They keep their prices."""
        i: cython.int
        for i in range(self.size):
            self.owner[i].person, self.queue[i], self.persons[i].held.item = NOBODY, i, NOBODY
        self.front, self.back = 0, self.size

    def run(self, epsilon: Price, window: Price, bids: cython.longlong) -> int:
        """Take up to this many bids, and count the persons still without an object. Each must have a choice."""
        with cython.nogil:
            last_bid: cython.longlong = self.bids + bids
            while self.front != self.back and self.bids < last_bid and not (self.halted or self.overflowed):
                if self.back - self.front > cython.cast(cython.uint, 2 * AHEAD):
                    prefetch(self.persons + self.queue[(self.front + 2 * AHEAD) & self.mask])
                    soon: cython.int = self.queue[(self.front + AHEAD) & self.mask]
                    self._fetch(Owner(soon, self.persons[soon].first))
                self._bid(self._take(), epsilon, window)
        self.raise_if_stopped()
        if self.overflowed:
            raise PriceOverflowError
        if SANITIZING:
            self._check_complementary_slackness(epsilon)
        return self.back - self.front

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fetch(self, bidder: Owner) -> cython.void:
        prefetch(self.persons + bidder.person)
        prefetch(self.choices + bidder.first)
        prefetch(self.choices + min(bidder.first + cython.cast(cython.longlong, 8), self.arc_count))
        prefetch(self.choices + min(bidder.first + cython.cast(cython.longlong, 16), self.arc_count))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self) -> cython.int:
        self.front += 1
        return self.queue[(self.front - 1) & self.mask]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _bid(self, bidder: cython.int, epsilon: Price, window: Price) -> cython.void:
        """Take the best object, and raise its price until it is epsilon worse than the second best."""
        person: cython.pointer[Person] = self.persons + bidder
        scanned: cython.int = person.listed - person.first
        ranking: Ranking = self._rank(person.first, person.listed)
        is_stale: cython.bint = ranking.second > person.bound
        is_first: cython.bint = person.held.item == NOBODY
        if is_stale:
            person.listed, person.bound = person.end, PRICE_MAX
            ranking = self._rank(person.first, person.end)
        person.held = self.choices[ranking.choice]
        wanted: cython.int = person.held.item
        rise: Price = min(ranking.second, ranking.best + self.largest_rise) - ranking.best
        if is_stale or is_first:
            scanned += 2 * (person.listed - person.first)
            self._shorten(person, ranking.best + rise + window)
        self.price[wanted] += rise + epsilon
        self.overflowed |= -self.price[wanted] < PRICE_FLOOR
        outbid: Owner = self.owner[wanted]
        self.owner[wanted] = Owner(bidder, person.first)
        if outbid.person != NOBODY:
            self._fetch(outbid)
            self.queue[self.back & self.mask] = outbid.person
            self.back += 1
        self.bids += 1
        self.scanned_arcs += scanned
        self.stopped(BID_WORK + scanned)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _rank(self, start: cython.int, stop: cython.int) -> Ranking:
        best: Price = PRICE_MAX
        second: Price = PRICE_MAX
        choice: cython.int = start
        i: cython.int
        for i in range(start, stop):
            outlay: Price = self.choices[i].cost * self.scale + self.price[self.choices[i].item]
            choice ^= (choice ^ i) & -cython.cast(cython.int, outlay < best)
            second = min(second, max(best, outlay))
            best = min(best, outlay)
        return Ranking(best, second, choice)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _shorten(self, person: cython.pointer[Person], limit: Price) -> cython.void:
        """Drop from the short list the choices with an outlay above `limit`."""
        choices: cython.pointer[Choice] = self.choices
        price: cython.pointer[Price] = self.price
        scale: Price = self.scale
        listed: cython.int = person.first
        bound: Price = person.bound
        i: cython.int
        for i in range(person.first, person.listed):
            choice: Choice = choices[i]
            outlay: Price = choice.cost * scale + price[choice.item]
            near: Price = -cython.cast(Price, outlay <= limit)
            choices[i] = choices[listed]
            choices[listed] = choice
            listed -= cython.cast(cython.int, near)
            bound = min(bound, (outlay & ~near) | (PRICE_MAX & near))
        person.listed, person.bound = listed, bound

    def fit(self, budget: cython.longlong) -> bool:
        """Look for whole prices at which everyone holds a best object, which proves the assignment optimal.

        The prices are rounded. Then, while a person prefers another object, its price is raised. The result is False if
        that takes more than `budget` scans of a person, which it always does if the assignment is not optimal.
        """
        price: cython.pointer[Price] = self.exact_price
        i: cython.int
        with cython.nogil:
            for i in range(self.size):
                price[i], self.queue[i], self.queued[i] = self.price[i] // self.scale, i, True
            self.front, self.back = 0, self.size
            while self.front != self.back and budget >= 0 and not self.halted:
                holder: cython.int = self._take()
                person: Person = self.persons[holder]
                self.queued[holder] = False
                outlay: Price = person.held.cost + price[person.held.item]
                end: cython.int = person.listed if outlay * self.scale <= person.bound else person.end
                for i in range(person.first, end):
                    other: Choice = self.choices[i]
                    if other.cost + price[other.item] < outlay:
                        price[other.item] = outlay - other.cost
                        self._recheck(self.owner[other.item].person)
                budget -= 1
                self.scanned_arcs += end - person.first
                self.stopped(BID_WORK + end - person.first)
        self.raise_if_stopped()
        return self.front == self.back

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _recheck(self, person: cython.int) -> cython.void:
        if not self.queued[person]:
            self.queue[self.back & self.mask], self.queued[person] = person, True
            self.back += 1

    def answer(self) -> tuple[Any, Any, Any]:
        """After `fit`: the flow on each arc, each person's outlay, and each object's price."""
        flows = np.zeros(self.arc_count, np.int64)
        flow: cython.p_longlong = cython.cast(cython.p_longlong, self.address(flows, np.int64))
        i: cython.int
        with cython.nogil:
            for i in range(self.size):
                self.price[i] = self.persons[i].held.cost + self.exact_price[self.persons[i].held.item]
            for i in range(self.arc_count):
                if self.capacity[i]:
                    held: cython.pointer[Choice] = cython.address(self.persons[self.number[self.tail[i]]].held)
                    if held.item == self.number[self.head[i]] and held.cost == self.cost[i]:
                        flow[i], held.item = 1, NOBODY
        size = cython.sizeof(Price)
        return flows, self.export(self.price, self.size, size), self.export(self.exact_price, self.size, size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _check_complementary_slackness(self, epsilon: Price) -> cython.void:
        item: cython.int
        for item in range(self.size):
            if self.owner[item].person != NOBODY:
                person: Person = self.persons[self.owner[item].person]
                require(person.held.item == item, b"an object's owner holds it")
                outlay: Price = person.held.cost * self.scale + self.price[item]
                best: Price = self._rank(person.first, person.end).best
                require(outlay <= best + epsilon, b"each person holds an object within epsilon of their best")
