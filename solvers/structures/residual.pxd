from netflow_cli.solvers.structures.kernel cimport Kernel
from netflow_cli.solvers.structures.widths cimport Cost, Excess, Flow, Price


cdef struct Arc:
    int head
    int reverse
    Flow room
    Cost cost


cdef class ResidualGraph(Kernel):
    cdef int node_count
    cdef int input_count
    cdef const int* tail
    cdef const int* head
    cdef const long long* capacity
    cdef const long long* cost
    cdef long long* flow
    cdef readonly object flows

    cdef int* first
    cdef Arc* arcs
    cdef int* place
    cdef Excess* excess
    cdef Price* price

    cdef void build(self) noexcept nogil
    cdef void store_flow(self) noexcept nogil
