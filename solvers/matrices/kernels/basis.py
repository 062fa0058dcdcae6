"""The basis of a transport problem: a spanning tree with exact flows of any length, and prices in floating point.

The nodes are the rows, then the columns, then a root. An arc runs from a row to a column, from a row to the root (its
unsent supply), or from the root to a column (its unmet demand). So the arc above a row points up, the arc above a
column points down, and a path towards the root alternates between the two. The tree is strongly feasible: the arc above
a column carries flow, unless the column asks for nothing, and then it stays a leaf.

A pivot is made only if its cycle is negative whatever the rounding errors. So each is a step of the exact method, which
cannot cycle (Cunningham 1976).

The nodes lie in an array in preorder. Moving a subtree shifts a stretch of it, but no loop chases pointers through a
subtree, and the prices stay in the order of the matrix's columns.

In a tall matrix nearly all rows are leaves. They are then detached: they lie behind the preorder, count towards no
subtree, and have no price of their own, so that the work of a pivot depends on the number of columns alone.

Whole numbers come and go as a uint64 array with a row of words for each, as in words.h. All have room for a sign.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.float import DBL_EPSILON
from cython.cimports.libc.math import fabs, log2
from cython.cimports.libc.string import memcpy
from cython.cimports.netflow_cli.instances.kernels.arrays import data_of
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.matrices.kernels.basis import (
    Arc,
    Node,
    Word,
    power_bits,
    shortest_digits,
    tens,
    words_add,
    words_less,
    words_swap,
    words_times,
    words_zero,
)

from netflow_cli.instances.kernels.arithmetic import power_table

_POWERS = cython.declare(bytes, power_table())
memcpy(power_bits, cython.cast(cython.p_char, _POWERS), len(_POWERS))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def digits_of(size: cython.double, is_single: cython.bint, exponent: cython.p_int) -> Word:
    """The decimal that a double, or a float32, prints as. It is not negative."""
    if size < (2.0**24 if is_single else 2.0**53) and size == cython.cast(cython.longlong, size):
        exponent[0] = 0
        return cython.cast(cython.longlong, size)
    return shortest_digits(size, is_single, exponent)


def words_of_floats(values: Any) -> tuple[Any, int]:
    """The absolute values of finite floats as whole numbers, and the number of decimal places that this takes."""
    sizes = np.abs(values, dtype=np.float64)
    size: cython.p_double = cython.cast(cython.p_double, data_of(sizes))
    count: cython.Py_ssize_t = len(sizes)
    is_single: cython.bint = values.itemsize == 4
    largest: cython.double = 1e-300
    places: cython.int = 0
    exponent: cython.int = 0
    v: cython.Py_ssize_t
    for v in range(count):
        digits_of(size[v], is_single, cython.address(exponent))
        places, largest = max(places, -exponent), max(largest, size[v])
    width: cython.int = cython.cast(cython.int, max(0, log2(largest) + places * log2(10)) + 2) // 64 + 1
    words = np.zeros((count, width), np.uint64)
    first: cython.pointer[Word] = cython.cast(cython.pointer[Word], data_of(words))
    for v in range(count):
        word: cython.pointer[Word] = first + v * width
        word[0] = digits_of(size[v], is_single, cython.address(exponent))
        exponent += places
        while exponent:
            words_times(word, word, tens[min(exponent, 19)], width)
            exponent -= min(exponent, 19)
    return words, places


def total_of(words: Any) -> int:
    """The sum of numbers that are not negative."""
    word: cython.pointer[Word] = cython.cast(cython.pointer[Word], data_of(words))
    count: cython.Py_ssize_t = words.shape[0]
    width: cython.Py_ssize_t = words.shape[1]
    total: Any = 0
    k: cython.Py_ssize_t
    v: cython.Py_ssize_t
    for k in range(width - 1, -1, -1):
        low: Word = 0
        carried: Word = 0
        for v in range(count):
            low += word[v * width + k]
            carried += low < word[v * width + k]
        total = (total + carried << 64) + low
    return total


@cython.cclass
class Basis(Kernel):
    def __init__(self, rows: cython.int, amounts: Any, is_tall: cython.bint, control: Any) -> None:
        """`amounts` has the supplies of the rows, then the demands of the columns. All start on the root's arcs."""
        Kernel.__init__(self, control)
        self.rows, self.root = rows, len(amounts)
        # No arc carries more than the amount of one of its ends.
        self.flow_width = amounts.shape[1]
        count: cython.size_t = self.root + 1
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(count, cython.sizeof(Node)))
        self.order = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self.price = cython.cast(cython.p_double, self.allocate(count, cython.sizeof(cython.double)))
        self.cost = cython.cast(cython.p_double, self.allocate(count, cython.sizeof(cython.double)))
        self.flow = cython.cast(cython.pointer[Word], self.allocate(count * self.flow_width, cython.sizeof(Word)))
        self._step = cython.cast(cython.pointer[Word], self.allocate(self.flow_width, cython.sizeof(Word)))
        self._tail_path = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self._head_path = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self._moved = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self.detaches_leaves, self.attached = is_tall, self.root + 1 - (rows if is_tall else 0)
        self.nodes[self.root], self.order[0] = Node(self.root, 0, self.attached), self.root
        memcpy(self.flow, data_of(amounts), amounts.nbytes)
        v: cython.int
        for v in range(self.root):
            place: cython.int = v + 1 + (self.root - rows if v < rows else -rows)
            self.nodes[v], self.order[place] = Node(self.root, place, 1), v

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_prices(self) -> cython.double:
        """Give each arc of the tree a reduced cost, cost + price[tail] - price[head], of 0. Give the largest price."""
        largest: cython.double = 0
        self.price[self.root] = 0
        k: cython.int
        for k in range(1, self.root + 1):
            v: cython.int = self.order[k]
            self.price[v] = self.price[self.nodes[v].parent] + (-self.cost[v] if v < self.rows else self.cost[v])
            largest = max(largest, fabs(self.price[v]))
        return largest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self, entering: Arc) -> cython.bint:
        """Bring an arc into the tree, unless its cycle may not be negative."""
        if self.nodes[entering.tail].place >= self.attached:
            self._attach(entering.tail)
        done: cython.bint = self._exchange(entering)
        self._detach_if_leaf(entering.tail)
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exchange(self, entering: Arc) -> cython.bint:
        """Push flow round the cycle. Of the arcs that empty, the last from the apex leaves."""
        nodes: cython.pointer[Node] = self.nodes
        counts = cython.declare(cython.int[2], [0, 0])
        paths = cython.declare(cython.p_int[2], [self._tail_path, self._head_path])
        apex: cython.int = entering.tail
        place: cython.int = nodes[entering.head].place
        while cython.cast(cython.uint, place - nodes[apex].place) >= cython.cast(cython.uint, nodes[apex].size):
            paths[0][counts[0]], apex = apex, nodes[apex].parent
            counts[0] += 1
        v: cython.int = entering.head
        while v != apex:
            paths[1][counts[1]], v = v, nodes[v].parent
            counts[1] += 1
        self.tree_work += 40 + 4 * (counts[0] + counts[1])
        if not self._is_surely_negative(entering.cost, counts[0], counts[1]):
            return False

        width: cython.Py_ssize_t = self.flow_width
        on_tail: cython.int = self._narrowest(paths[0], counts[0], False)
        on_head: cython.int = self._narrowest(paths[1], counts[1], True)
        side: cython.int = on_tail < 0 or (
            on_head >= 0
            and not words_less(self.flow + paths[0][on_tail] * width, self.flow + paths[1][on_head] * width, width)
        )
        leaving: cython.int = on_head if side else on_tail
        top: cython.int = paths[side][leaving]
        memcpy(self._step, self.flow + top * width, width * cython.sizeof(Word))
        self.pivots += 1
        if words_zero(self._step, width):
            self.degenerate_pivots += 1
        else:
            self._push(paths[0], counts[0])
            self._push(paths[1], counts[1])
        reduced: cython.double = entering.cost + self.price[entering.tail] - self.price[entering.head]
        self._shift_prices(top, reduced if side else -reduced)

        outer: cython.int = entering.tail if side else entering.head
        start: cython.int = nodes[top].place
        size: cython.int = nodes[top].size
        # Of the places between the children of `outer`, one that is near.
        goal: cython.int = nodes[outer].place + (1 if nodes[outer].place > start else nodes[outer].size)
        if outer == apex:
            goal = nodes[paths[side][counts[side] - 1]].place
        k: cython.int
        for k in range(leaving + 1, counts[side]):
            nodes[paths[side][k]].size -= size
        for k in range(counts[1 - side]):
            nodes[paths[1 - side][k]].size += size
        former: cython.int = nodes[top].parent
        self._turn_over(paths[side], leaving + 1, outer, entering.cost)
        self._move(start, size, goal)
        self._detach_if_leaf(top if top < self.rows else former)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _attach(self, row: cython.int) -> cython.void:
        node: Node = self.nodes[row]
        displaced: cython.int = self.order[self.attached]
        self.order[node.place], self.nodes[displaced].place = displaced, node.place
        self._moved[0], self.price[row] = row, self.price[node.parent] - self.cost[row]
        self._move(self.attached, 1, self.nodes[node.parent].place + self.nodes[node.parent].size)
        self._grow(row, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _detach_if_leaf(self, v: cython.int) -> cython.void:
        if self.detaches_leaves and v < self.rows and self.nodes[v].size == 1 and self.nodes[v].place < self.attached:
            self._moved[0] = v
            self._move(self.nodes[v].place, 1, self.attached)
            self._grow(v, -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _grow(self, v: cython.int, count: cython.int) -> cython.void:
        """Add to the sizes of the subtrees above a node."""
        self.attached += count
        while v != self.root:
            v = self.nodes[v].parent
            self.nodes[v].size += count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_surely_negative(self, cost: cython.double, tail_count: cython.int, head_count: cython.int) -> cython.bint:
        """Flow round the cycle runs against the arcs at the even places of both paths, and along the others."""
        total: cython.double = cost
        size: cython.double = fabs(cost)
        k: cython.int
        for k in range(max(tail_count, head_count)):
            on_tail: cython.double = self.cost[self._tail_path[k]] if k < tail_count else 0
            on_head: cython.double = self.cost[self._head_path[k]] if k < head_count else 0
            total += on_tail + on_head if k & 1 else -on_tail - on_head
            size += fabs(on_tail) + fabs(on_head)
        terms: cython.int = tail_count + head_count + 2
        return total + size * (self.relative_error + terms * DBL_EPSILON) + terms * self.absolute_error < 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _narrowest(self, path: cython.p_const_int, count: cython.int, last: cython.bint) -> cython.int:
        """The first or last even place of the path with the least flow, or -1 if the path is empty."""
        width: cython.Py_ssize_t = self.flow_width
        best: cython.int = 0 if count else -1
        k: cython.int
        for k in range(2, count, 2):
            flow: cython.pointer[Word] = self.flow + path[k] * width
            least: cython.pointer[Word] = self.flow + path[best] * width
            if not words_less(least, flow, width) if last else words_less(flow, least, width):
                best = k
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _push(self, path: cython.p_const_int, count: cython.int) -> cython.void:
        width: cython.Py_ssize_t = self.flow_width
        k: cython.int
        for k in range(count):
            flow: cython.pointer[Word] = self.flow + path[k] * width
            words_add(flow, flow, self._step, not k & 1, width)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _shift_prices(self, top: cython.int, amount: cython.double) -> cython.void:
        """Raise the prices of a subtree, or lower those of the other nodes if they are fewer."""
        price: cython.p_double = self.price
        order: cython.p_int = self.order
        start: cython.int = self.nodes[top].place
        size: cython.int = self.nodes[top].size
        k: cython.int
        if 2 * size <= self.attached:
            for k in range(start, start + size):
                price[order[k]] += amount
        else:
            for k in range(start):
                price[order[k]] -= amount
            for k in range(start + size, self.attached):
                price[order[k]] -= amount
        self.tree_work += min(size, self.attached - size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _turn_over(
        self, stem: cython.p_const_int, count: cython.int, outer: cython.int, cost: cython.double
    ) -> cython.void:
        """Hang the subtree of the stem's last node from `outer` by its first, and list it in preorder in `_moved`."""
        size: cython.int = self.nodes[stem[count - 1]].size
        # The part of the old order that is listed already.
        start: cython.int = self.nodes[stem[0]].place
        stop: cython.int = start
        k: cython.int
        for k in range(count):
            v: cython.int = stem[k]
            old: Node = self.nodes[v]
            end: cython.int = old.place + old.size
            memcpy(
                self._moved + (stop - start), self.order + old.place, (start - old.place) * cython.sizeof(cython.int)
            )
            memcpy(self._moved + (stop - old.place), self.order + stop, (end - stop) * cython.sizeof(cython.int))
            self.nodes[v].parent, self.nodes[v].size = outer, size - (stop - start)
            self.cost[v], cost = cost, self.cost[v]
            words_swap(self.flow + v * cython.cast(cython.size_t, self.flow_width), self._step, self.flow_width)
            outer, start, stop = v, old.place, end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, start: cython.int, count: cython.int, goal: cython.int) -> cython.void:
        """Take the `count` nodes from `start` out of the order, and put `_moved` before the node now at `goal`."""
        nodes: cython.pointer[Node] = self.nodes
        order: cython.p_int = self.order
        k: cython.int
        v: cython.int
        if goal <= start:
            for k in range(start - 1, goal - 1, -1):
                v = order[k]
                order[k + count], nodes[v].place = v, k + count
        else:
            goal -= count
            for k in range(start, goal):
                v = order[k + count]
                order[k], nodes[v].place = v, k
        for k in range(count):
            v = self._moved[k]
            order[goal + k], nodes[v].place = v, goal + k
        self.tree_work += count + abs(goal - start) // 2

    def stranded(self) -> Any:
        """A mask of the nodes under the root's arcs from rows, if supply is unsent and demand unmet too. Else None."""
        left_over = cython.declare(cython.bint[2], [False, False])
        v: cython.int
        for v in range(self.root):
            if self.nodes[v].parent == self.root:
                left_over[v < self.rows] |= not words_zero(self.flow + v * self.flow_width, self.flow_width)
        if not left_over[0] or not left_over[1]:
            return None
        mask = np.zeros(self.root, bool)
        inside: cython.p_char = cython.cast(cython.p_char, self.address(mask, np.bool_))
        k: cython.int
        for k in range(1, self.root + 1):
            v = self.order[k]
            inside[v] = v < self.rows if self.nodes[v].parent == self.root else inside[self.nodes[v].parent]
        return mask

    def flows(self, row_step: cython.longlong, column_step: cython.longlong) -> tuple[Any, Any, Any]:
        """The cells with flow, numbered by these steps; their flows; and what is left over at each node."""
        width: cython.Py_ssize_t = self.flow_width
        cells, amounts = np.empty(self.root, np.int64), np.zeros((2, self.root, width), np.uint64)
        cell: cython.p_longlong = cython.cast(cython.p_longlong, data_of(cells))
        flow: cython.pointer[Word] = cython.cast(cython.pointer[Word], data_of(amounts))
        count: cython.int = 0
        v: cython.int
        for v in range(self.root):
            parent: cython.int = self.nodes[v].parent
            if parent == self.root:
                memcpy(flow + (self.root + v) * width, self.flow + v * width, width * cython.sizeof(Word))
            elif not words_zero(self.flow + v * width, width):
                memcpy(flow + count * width, self.flow + v * width, width * cython.sizeof(Word))
                cell[count] = min(v, parent) * row_step + (max(v, parent) - self.rows) * column_step
                count += 1
        return cells[:count], amounts[0, :count], amounts[1]

    @cython.cfunc
    def cost_at(self, prices: cython.pointer[cython.const[Word]], width: cython.int) -> Any:
        """The cost of the flow in the cells, each of which costs the price of its column less that of its row."""
        length: cython.int = width + self.flow_width + 1
        total: cython.pointer[Word] = cython.cast(cython.pointer[Word], self.allocate(3 * length, cython.sizeof(Word)))
        cost, product = total + length, total + 2 * length
        v: cython.Py_ssize_t
        k: cython.int
        for v in range(self.root):
            parent: cython.Py_ssize_t = self.nodes[v].parent
            if parent != self.root:
                words_add(cost, prices + max(v, parent) * width, prices + min(v, parent) * width, True, width)
                for k in range(width, length):
                    cost[k] = cython.cast(cython.longlong, cost[width - 1]) >> 63
                for k in range(self.flow_width):
                    words_times(product, cost, self.flow[v * self.flow_width + k], length - k)
                    words_add(total + k, total + k, product, False, length - k)
        value: Any = cython.cast(cython.longlong, total[length - 1])
        for k in range(length - 2, -1, -1):
            value = value << 64 | total[k]
        return value
