from netflow_cli.solvers.base.structures.spanning_tree cimport SpanningTree
from netflow_cli.solvers.base.structures.widths cimport Cost, Excess, Price


# The state of an arc. Outside the tree, it is the sign that the arc's reduced cost has if the tree is dual feasible.
cdef enum:
    FULL = -1
    IN_TREE = 0
    EMPTY = 1
    # Outside the tree for good: a loop, an arc without capacity, or an artificial arc that has left.
    FIXED = 2


# A dart as its tail sees it.
cdef struct Exit:
    int head
    int dart
    Cost cost


# The denominator is positive, or 0 for infinity.
cdef struct Ratio:
    Price numerator
    Price denominator


cdef inline bint less(Ratio a, Ratio b) noexcept nogil:
    return a.numerator * b.denominator < b.numerator * a.denominator


cdef class DualTree(SpanningTree):
    cdef signed char* state
    cdef const long long* supply
    cdef Excess* flow
    cdef int* first
    cdef Exit* exits
    cdef Ratio* bounds
    cdef int leaves
    cdef int key_count

    cdef readonly bint infeasible
    cdef readonly int wrong_signs
    cdef readonly int entering
    cdef readonly int leaving
    cdef Ratio ratio
    cdef Excess step
    cdef readonly long long exterior_trees
    cdef readonly long long scanned_arcs

    cdef void _list_exits(self) noexcept nogil
    cdef void _load_tree(self, Excess* excess) noexcept nogil
    cdef Price reduced_cost(self, int arc) noexcept nogil
    cdef Excess upper(self, int arc) noexcept nogil
    cdef void push(self, int dart, Excess amount) noexcept nogil
    cdef void push_round_cycle(self, int dart, Excess amount) noexcept nogil
    cdef void release(self, int arc) noexcept nogil

    cdef Ratio key(self, int arc) noexcept nogil
    cdef void offer(self, int arc, Ratio key) noexcept nogil
    cdef void offer_all(self) noexcept nogil
    cdef int least(self) noexcept nogil
    cdef bint pivot(self) noexcept nogil

    cdef void _check_basic_solution(self) noexcept nogil
    cdef void check_method(self) noexcept nogil
