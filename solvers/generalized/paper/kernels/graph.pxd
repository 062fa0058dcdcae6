from netflow_cli.solvers.structures.kernel cimport Kernel


cdef struct Arc:
    int head
    int reverse
    double room
    double gain
    double log_gain


cdef class GainGraph(Kernel):
    cdef int node_count
    cdef int input_count
    cdef int source

    cdef int* first
    cdef Arc* arcs
    cdef double* span
    cdef int* place
    cdef double* excess
    cdef double* level

    cdef int* _path
    cdef int* _position
    cdef int* _next_arc
    cdef char* _is_backward

    cdef void push(self, int arc, double amount) noexcept nogil
    cdef void saturate(self, int arc) noexcept nogil
    cdef double send(self, const int* path, int length, double most) noexcept nogil
    cdef double gain_of(self, const int* path, int length) noexcept nogil
    cdef int _inflow_arc(self, int node) noexcept nogil
    cdef void _return_some(self, int start) noexcept nogil
