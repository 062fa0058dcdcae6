from netflow_cli.solvers.base.structures.kernel cimport Kernel


cdef extern from "netflow_cli/solvers/base/structures/words.h" nogil:
    ctypedef unsigned long long Word "nf_word"
    bint words_less "nf_words_less"(const Word* left, const Word* right, int width)
    bint words_zero "nf_words_zero"(const Word* words, int width)
    void words_swap "nf_words_swap"(Word* left, Word* right, int width)
    void words_add "nf_words_add"(Word* total, const Word* left, const Word* right, bint subtract, int width)
    void words_times "nf_words_times"(Word* product, const Word* words, Word factor, int width)
    double words_leading "nf_words_leading"(const Word* words, int width, int* dropped)


cdef extern from "netflow_cli/solvers/matrices/kernels/cells.h" nogil:
    ctypedef struct Matrix "nf_matrix":
        const char* data
        Py_ssize_t row_stride
        Py_ssize_t column_stride
        char type
        double sign

    const char* cell "nf_cell"(const Matrix* matrix, int row, int column)
    const double* entries "nf_entries"(const Matrix* matrix, int row, int column, int count, double* buffer)
    int next_below "nf_next_below"(const double* entry, const double* price, int k, int stop, double sign, double bound)
    Word tens "nf_tens"[]
    Word shortest_digits "nf_digits_of"(double size, bint is_single, int* exponent)
    Word power_bits "nf_power"[][2]


cdef inline char entry_type(object dtype) except 0:
    # numpy's own character will not do: that of int64 is "l" on Linux and "q" on Windows.
    types = {"f8": "d", "f4": "f", "i1": "b", "u1": "B", "i2": "h", "u2": "H", "i4": "i", "u4": "I", "i8": "q", "u8": "Q"}
    if not dtype.isnative or dtype.str[1:] not in types:
        raise TypeError(f"a kernel cannot read a matrix of {dtype}")
    return ord(types[dtype.str[1:]])


cdef struct Arc:
    int tail
    int head
    double cost


# A node's subtree is order[place], ..., order[place + size - 1].
cdef struct Node:
    int parent
    int place
    int size


cdef class Basis(Kernel):
    cdef int rows
    cdef int root
    cdef Node* nodes
    cdef int* order
    cdef int attached
    cdef bint detaches_leaves
    cdef double* price
    # Of the arc above each node.
    cdef double* cost
    cdef Word* flow
    cdef int flow_width
    # A cost is true to within relative_error of itself, and absolute_error more.
    cdef double relative_error
    cdef double absolute_error

    cdef int* _tail_path
    cdef int* _head_path
    cdef int* _moved
    cdef Word* _step

    cdef readonly long long pivots
    cdef readonly long long degenerate_pivots
    cdef long long tree_work

    cdef double set_prices(self) noexcept nogil
    cdef bint pivot(self, Arc entering) noexcept nogil
    cdef bint _exchange(self, Arc entering) noexcept nogil
    cdef void _attach(self, int row) noexcept nogil
    cdef void _detach_if_leaf(self, int v) noexcept nogil
    cdef void _grow(self, int v, int count) noexcept nogil
    cdef bint _is_surely_negative(self, double cost, int tail_count, int head_count) noexcept nogil
    cdef int _narrowest(self, const int* path, int count, bint last) noexcept nogil
    cdef void _push(self, const int* path, int count) noexcept nogil
    cdef void _shift_prices(self, int top, double amount) noexcept nogil
    cdef void _turn_over(self, const int* stem, int count, int outer, double cost) noexcept nogil
    cdef void _move(self, int start, int count, int goal) noexcept nogil
    cdef object cost_at(self, const Word* prices, int width)


cdef Word digits_of(double size, bint is_single, int* exponent) noexcept nogil
