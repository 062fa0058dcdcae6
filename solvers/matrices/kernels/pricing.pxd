from netflow_cli.solvers.matrices.kernels.basis cimport Arc, Basis, Word


cdef class CandidateSimplex(Basis):
    cdef int columns
    # The relative distance of an entry, as a double, from its decimal; and the same, absolutely, near 0.
    cdef double entry_error
    cdef double least_error
    cdef bint is_whole
    cdef readonly double penalty
    cdef bint root_arcs_enter
    cdef bint has_spare_columns

    cdef int stretch_length
    cdef int stretches_per_row
    cdef int kept
    cdef Arc* candidates
    cdef Py_ssize_t candidate_count
    cdef Py_ssize_t cursor
    cdef Py_ssize_t quiet  # candidates priced since the last pivot
    cdef Arc best
    cdef double best_reduced
    cdef double tolerance
    cdef long long pivots_at_pricing
    cdef double work_per_pivot

    cdef bint is_exact
    cdef readonly int exponent
    cdef double largest  # the exact numbers have room for costs up to this
    cdef bint outgrown  # a cost did not fit `exponent` or `largest`, which now allow for it
    cdef int width
    cdef Word* exact_price
    cdef Word* powers_of_ten
    cdef double word_weight[30]
    cdef Word exact_cost[30]
    cdef double* price_bound  # below the exact price of a row, and above that of a column
    cdef bint bounds_are_exact  # the bounds are the prices, and these and the costs are whole
    cdef double tie_break  # TIE_BREAK or 0
    cdef double* tie_price  # what the tie break adds to the exact price of each node

    cdef readonly bint out_of_range
    cdef readonly long long sweeps
    cdef readonly long long exact_sweeps
    cdef readonly long long exact_cells

    cdef int allocate_candidates(self, Py_ssize_t further) except -1
    cdef long long read(self, int row, int start, int count, Arc* kept) noexcept nogil
    cdef double entry_cost(self, Arc arc) noexcept nogil
    cdef Word entry_digits(self, Arc arc, double cost, int* exponent) noexcept nogil
    cdef long long _sweep(self) noexcept nogil
    cdef void try_arc(self, Arc arc) noexcept nogil
    cdef double _improve(self, double credit) noexcept nogil
    cdef void _enter(self) noexcept nogil
    cdef void _reprice(self) noexcept nogil
    cdef void _forget_candidates(self) noexcept nogil
    cdef Arc _arc_above(self, int v) noexcept nogil
    cdef Arc root_arc(self, int v) noexcept nogil
    cdef int _fit_numbers(self) except -1
    cdef void _set_exact_prices(self) noexcept nogil
    cdef double exact_reduced_cost(self, Arc arc) noexcept nogil


cdef inline int keep(Arc arc, Arc* kept, int filled, int room, const double* price) noexcept nogil:
    # Put the arc among the cheapest of its row, which are in rising order, and give their new number.
    cdef double key = arc.cost - price[arc.head]
    cdef int place = filled
    while place and key < kept[place - 1].cost - price[kept[place - 1].head]:
        place -= 1
        if place + 1 < room:
            kept[place + 1] = kept[place]
    if place == room:
        return filled
    kept[place] = arc
    return min(filled + 1, room)
