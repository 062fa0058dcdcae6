from netflow_cli.solvers.base.structures.kernel cimport Kernel

ctypedef unsigned long long Word


cdef extern from "netflow_cli/solvers/base/structures/words.h" nogil:
    void nf_words_add(Word* total, const Word* left, const Word* right, int subtract, int width)


cdef class NumberTable(Kernel):
    cdef readonly object table
    cdef Word* rows
    cdef Py_ssize_t width
    cdef int used
    cdef int free_count

    cdef int grow(self, long long count) except -1 nogil

    cdef inline Word* row(self, int index) noexcept nogil:
        return self.rows + index * self.width

    cdef inline int reserve(self, long long count) except -1 nogil:
        return 0 if count <= self.free_count else self.grow(count)

    cdef inline int take_rows(self, int count) noexcept nogil:
        self.free_count -= count
        self.used += count
        return self.used - count


# The first rows of a FlowTable: zero, the most that can be sent, the amount being sent, and a row for intermediate
# results.
cdef enum:
    LIMIT = 1
    AMOUNT = 2
    SCRATCH = 3


cdef class FlowTable(NumberTable):
    cdef int constant_count
    # The first of the free rows, or 0. Each free row holds the index of the next.
    cdef int spare
    cdef bint is_applying

    cdef int begin(self, long long cell_count) except -1 nogil
    cdef void narrow(self, int high, int low) noexcept nogil
    cdef void change(self, int* cell, int capacity, bint rises) noexcept nogil


# Numbers of `words` words, the least significant first. A result may take the place of an operand.

cdef inline int compare(const Word* left, const Word* right, int words) noexcept nogil:
    cdef int i = words - 1
    if words == 1:
        return (left[0] > right[0]) - (left[0] < right[0])
    while i > 0 and left[i] == right[i]:
        i -= 1
    return (left[i] > right[i]) - (left[i] < right[i])


cdef inline void copy(Word* result, const Word* number, int words) noexcept nogil:
    cdef int i = 1
    result[0] = number[0]
    while i < words:
        result[i] = number[i]
        i += 1


cdef inline void add(Word* result, const Word* left, const Word* right, int words) noexcept nogil:
    if words == 1:
        result[0] = left[0] + right[0]
    else:
        nf_words_add(result, left, right, 0, words)


cdef inline void subtract(Word* result, const Word* left, const Word* right, int words) noexcept nogil:
    if words == 1:
        result[0] = left[0] - right[0]
    else:
        nf_words_add(result, left, right, 1, words)
