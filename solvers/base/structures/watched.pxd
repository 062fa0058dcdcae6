from netflow_cli.solvers.base.structures.kernel cimport Kernel


cdef extern from * nogil:
    # Cython defines this hint for every compiler.
    bint unlikely(bint condition)


cdef class WatchedKernel(Kernel):
    cdef object _watch
    cdef bint _has_watch
    cdef bint tells_operations

    cdef void tell(self, const char* event, long long subject) noexcept nogil
