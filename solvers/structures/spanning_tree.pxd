from netflow_cli.solvers.structures.kernel cimport Kernel
from netflow_cli.solvers.structures.widths cimport Cost, Flow, Price


cdef struct Node:
    int parent
    int size
    Flow up
    Flow down


cdef struct Link:
    int dart
    Cost cost


cdef class SpanningTree(Kernel):
    cdef int root
    cdef int arc_count
    cdef const int* tail
    cdef const int* head
    cdef const long long* capacity
    cdef const long long* cost
    cdef const long long* supply

    cdef Node* nodes
    cdef Link* links
    cdef int* after
    cdef int* before
    cdef int* last
    cdef Price* price

    cdef void thread(self) noexcept nogil
    cdef void exchange(self, int top, int inner, int apex, Node node, Link link) noexcept nogil
    cdef int _turn_over(self, int top, int inner, Node node, Link link) noexcept nogil
