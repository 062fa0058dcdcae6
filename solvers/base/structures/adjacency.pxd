# Adjacency lists in one array, built by a counting sort. The list of node v ends up in positions first[v]:first[v + 1].
#
# `first` has node_count + 2 entries, all zero at the start. Call `size_lists` once, and then `next_position` once for
# each entry that was counted. Meanwhile, first[v + 1] moves from the start of v's list to its end.


# Count one entry for each node in `ends` and, unless it is NULL, in `other_ends`. Both arrays have `count` elements.
cdef inline void size_lists(
    int* first, int node_count, const int* ends, const int* other_ends, int count
) noexcept nogil:
    cdef int i
    for i in range(count):
        first[ends[i] + 2] += 1
        if other_ends != NULL:
            first[other_ends[i] + 2] += 1
    for i in range(node_count):
        first[i + 2] += first[i + 1]


cdef inline int next_position(int* first, int node) noexcept nogil:
    cdef int* end = first + node + 1
    end[0] += 1
    return end[0] - 1
