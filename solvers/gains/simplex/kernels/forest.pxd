from netflow_cli.solvers.base.structures.heap cimport FloatEntry
from netflow_cli.solvers.base.structures.kernel cimport Kernel


cdef struct Arc:
    int tail
    int head
    double gain
    double cost


cdef struct Amount:
    double flow
    double lower
    double upper
    double perturbation


cdef struct Node:
    double factor
    double offset
    int parent
    int child
    int sibling
    int previous


cdef struct Link:
    double rate
    int arc
    bint is_root


cdef class Forest(Kernel):
    cdef int node_count
    cdef int arc_count
    cdef Arc* arcs
    cdef Amount* amounts
    cdef Node* nodes
    cdef Link* links
    cdef double* price
    cdef int* queue
    cdef readonly object prices
    # 1 or -1 if the flow on a non-basic arc can rise or fall; 0 if the arc is basic, fixed or set aside.
    cdef signed char* direction
    # Arc a is listed at its tail as 2a and at its head as 2a + 1. A node's list runs from first_end through next_end.
    cdef int* first_end
    cdef int* next_end
    # The root of a node's tree if that is idle, and otherwise -1.
    cdef int* idle_root
    # A heap of the arcs that could enter the basis. The key is the change in cost for each unit of flow.
    cdef FloatEntry* offers
    cdef int offer_count

    cdef void attach(self, int v, int arc, bint at_tail, bint is_root) noexcept nogil
    cdef void detach(self, int v) noexcept nogil
    cdef void hang(self, int v, int top, int arc, bint at_tail, bint is_root) noexcept nogil
    cdef double cycle_factor(self, int root) noexcept nogil
    cdef int orient_cycle(self, int root) noexcept nogil
    cdef int update_prices(self, int top) noexcept nogil
    cdef void list_from_roots(self) noexcept nogil
    cdef int join_idle_trees(self, double noise) noexcept nogil
    cdef void offer_arcs(self, int v, double noise) noexcept nogil
