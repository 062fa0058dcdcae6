from netflow_cli.solvers.base.structures.watched cimport WatchedKernel
from netflow_cli.solvers.base.structures.widths cimport Flow, Price


cdef extern from * nogil:
    int trailing_zeros "__builtin_ctzll"(unsigned long long word)


cdef struct Node:
    int parent
    int dart
    Flow up
    Flow down
    int before
    int last
    int mark


# The nodes start..stop-1.
cdef struct Run:
    int start
    int stop


# A path towards the root. Each node stands for the arc above it.
cdef struct Path:
    int* nodes
    int count


cdef class SpanningTree(WatchedKernel):
    cdef int root
    cdef int arc_count
    cdef const int* tail
    cdef const int* head
    cdef const long long* capacity
    cdef const long long* cost

    cdef Node* nodes
    # Apart from the records, since a walk from run to run waits on nothing else.
    cdef int* after
    cdef Price* price
    cdef unsigned long long* run_ends

    cdef Path tail_path
    cdef Path head_path
    cdef int _stamp

    cdef Run* side
    cdef int side_count
    cdef bint side_is_subtree
    cdef Run* _subtree
    cdef Run* _rest

    cdef readonly long long pivots
    cdef readonly long long degenerate_pivots
    cdef readonly long long cycle_steps
    cdef readonly long long relinked_nodes
    cdef readonly long long shifted_nodes
    cdef readonly long long jumps

    cdef void hang(self, int v, int arc) noexcept nogil
    cdef void thread(self) noexcept nogil
    cdef void set_prices(self, Price penalty) noexcept nogil
    cdef int find_cycle(self, int u, int v, bint stop_if_blocked) noexcept nogil
    cdef void choose_side(self, int top) noexcept nogil
    cdef void shift(self, Price* values, Price amount) noexcept nogil
    cdef void exchange(self, int top, int inner, int outer, int dart, Flow up, Flow down) noexcept nogil
    cdef int _turn_over(self, int top, int v, int parent, int dart, Flow up, Flow down) noexcept nogil
    cdef void renumber(self, int* number, Node* nodes, Price* price) noexcept nogil
    cdef void check_tree(self) noexcept nogil
    cdef void check_prices(self, Price penalty) noexcept nogil
