from netflow_cli.solvers.base.structures.spanning_tree cimport Node, SpanningTree
from netflow_cli.solvers.base.structures.widths cimport Cost, Flow, Price


cdef extern from * nogil:
    long expect "__builtin_expect"(long value, long likeliest)


cdef enum:
    # The window is set from a sample of this many arcs, which estimates a quantile of 3% to within a fifth of itself.
    SAMPLE = 1024
    # Arcs are tested this many at a time, without branches, and those that pass are still in the cache when admitted.
    BATCH = 2048


# What pricing reads of a dart.
cdef struct Slot:
    int tail
    int head
    Cost cost


# What only a pivot reads.
cdef struct Detail:
    int dart
    Flow room


cdef class PricedTree(SpanningTree):
    cdef signed char* sign
    cdef Slot* slots
    cdef Detail* details
    cdef int slot_count
    cdef int tree_arcs
    cdef Price window
    cdef Price scale
    cdef bint complete
    cdef int _cursor
    cdef unsigned int _seed

    cdef int* place
    cdef int* _origin
    cdef int* _spare_origin
    cdef Node* _spare_nodes
    cdef Price* input_price

    cdef readonly long long priced_arcs
    cdef readonly long long sifts
    cdef readonly long long admitted_arcs
    cdef readonly long long renumberings

    cdef int select(self, int block) noexcept nogil
    cdef void remove(self, int slot) noexcept nogil
    cdef void renumber_nodes(self) noexcept nogil
    cdef void publish_prices(self) noexcept nogil
    cdef int sift(self, double wanted) except -1
    cdef void _choose_window(self, double wanted) except *
    cdef void _evict(self) noexcept nogil
    cdef int _admit(self, int start, int stop) noexcept nogil
