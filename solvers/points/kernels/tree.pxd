from netflow_cli.solvers.base.structures.kernel cimport Kernel


cdef extern from "netflow_cli/solvers/points/kernels/lanes.h" nogil:
    enum:
        LANES "NF_LANES"
        RUN "NF_RUN"
    const double SLACK "NF_SLACK"
    const double UNDERFLOW "NF_UNDERFLOW"

    ctypedef struct Side "nf_side":
        double centre
        double radius
        double slope

    int lanes_below "nf_lanes_below"(const double* value, const double* limit)
    double box_bounds "nf_box_bounds"(
        int metric, int dimension, const double* x, const Side* side, double top, double* bound
    )
    unsigned run_keys "nf_run_keys"(
        int metric, int dimension, const double* x, const double* y, const double* price, int count,
        const double* limit, double* key, int* lanes
    )
    int lowest_bit "__builtin_ctz"(unsigned word)


cdef class PointTree(Kernel):
    cdef int metric
    cdef int dimension
    cdef int count
    cdef int depth
    cdef const double* points
    cdef const double* price
    # Box 1 holds all points, and box b is split into 2b and 2b + 1.
    cdef Side* sides
    cdef double* top
    cdef double* _moments

    # The present search. Lane i has found[i] points, from place i * room on.
    cdef const double* _queries
    cdef double* _lanes
    cdef double limit[8]
    cdef int found[8]
    cdef int* hits
    cdef double* keys
    cdef Py_ssize_t room

    cdef readonly long long priced_pairs

    cdef Py_ssize_t _start(self, int box, int level) noexcept nogil
    cdef void _enclose(self) noexcept nogil
    cdef void set_prices(self, const double* price) noexcept nogil
    cdef void _fit_slopes(self, Side* side, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef long long search(self, const double* queries, int count) noexcept nogil
    cdef void _scan(self, Py_ssize_t start, int count) noexcept nogil
