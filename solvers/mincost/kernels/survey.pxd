from netflow_cli.solvers.base.structures.kernel cimport Kernel


cdef class Survey(Kernel):
    cdef int node_count
    cdef int arc_count
    cdef int* tail
    cdef int* head
    cdef long long* capacity
    cdef long long* cost
    # Dart 2a runs along arc a, and 2a + 1 against it. Those that leave node v along an arc are
    # darts[first[2v]:first[2v + 1]], and those against one follow up to first[2v + 2].
    cdef int* first
    cdef int* darts
    cdef int* neighbours

    cdef void _sort_darts(self) noexcept nogil
    cdef void _count_neighbours(self, int* seen_from) noexcept nogil
    cdef int _best_dart(self, int v, bint inward) noexcept nogil


cdef inline int end_of(Survey survey, int dart) noexcept nogil:
    return (survey.tail if dart & 1 else survey.head)[dart >> 1]
