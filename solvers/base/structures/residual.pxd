from netflow_cli.solvers.base.structures.kernel cimport Kernel, prefetch
from netflow_cli.solvers.base.structures.widths cimport Cost, Excess, Flow, Price


cdef struct Arc:
    int head
    Flow room
    # The reverse arc has room exactly when room < capacity, so a backward search need not fetch it.
    Flow capacity
    Cost cost


cdef class ResidualGraph(Kernel):
    cdef int node_count
    cdef int* first
    cdef int* middle
    cdef Arc* arcs
    cdef int* reverse
    cdef Excess* excess
    cdef Price* price
    cdef readonly Price scale
    cdef readonly bint mirrored

    cdef void check_pseudoflow(self) noexcept nogil

    cdef int input_count
    cdef const int* tail
    cdef const int* head
    cdef const long long* capacity
    cdef const long long* cost
    cdef const long long* supply
    cdef long long* flow
    cdef object _flow_array
    cdef object _price_words
    cdef signed char* side
    cdef int* _listed
    cdef int* _front
    cdef dict _scratch
    cdef readonly int free_count

    cdef void* scratch(self, int slot, size_t count, size_t size) except *
    cdef void _free_within(self, Price window, bint refill) noexcept nogil
    cdef int _list_free(self, int batch) noexcept nogil
    cdef int* _rewind(self) noexcept nogil
    cdef void _lay_out(self) noexcept nogil
    cdef void _count_degrees(self) noexcept nogil
    cdef void _lay_forward_arcs(self) noexcept nogil
    cdef void _lay_backward_arcs(self) noexcept nogil
    cdef void _store_flow(self, long long* flow, int* front) noexcept nogil
    cdef void _store_bounds(self, long long* flow) noexcept nogil


cdef extern from * nogil:
    int _leading_zeros "__builtin_clzll"(unsigned long long)


cdef inline int highest_bit(unsigned long long word) noexcept nogil:
    return 63 - _leading_zeros(word)


cdef inline int fetch_arcs(Arc* begin, Arc* end) noexcept nogil:
    """Ask for up to 32 cache lines of a node's arcs all at once. Use their count, or GCC may drop the call."""
    cdef int lines = min((<size_t>end + 63) // 64 - <size_t>begin // 64, <size_t>32)
    cdef int line
    for line in range(lines):
        prefetch(<char*>begin + 64 * line)
    return lines
