# A four-way heap with the least key at position 0, as Dijkstra's algorithm needs it.
#
# The caller owns the array of entries and counts its size. If `position` is not NULL, position[item] is kept equal to
# the item's position in the heap, so that its key can be decreased. Each operation takes O(log size) time.

from netflow_cli.solvers.base.structures.widths cimport Price, Product


cdef struct PriceEntry:
    Price key
    int item


cdef struct LongEntry:
    Product key
    int item


cdef struct FloatEntry:
    double key
    int item


ctypedef fused Entry:
    PriceEntry
    LongEntry
    FloatEntry


cdef inline void put_entry(Entry* heap, int* position, Py_ssize_t hole, Entry entry) noexcept nogil:
    heap[hole] = entry
    if position != NULL:
        position[entry.item] = hole


# To insert an entry, pass the old size of the heap as `hole`. To decrease a key, pass the position of its item.
cdef inline void sift_up(Entry* heap, int* position, Py_ssize_t hole, Entry entry) noexcept nogil:
    while hole > 0 and heap[(hole - 1) >> 2].key > entry.key:
        put_entry(heap, position, hole, heap[(hole - 1) >> 2])
        hole = (hole - 1) >> 2
    put_entry(heap, position, hole, entry)


# Remove the entry with the least key, and return its item. `size` is the size of the heap after the removal.
cdef inline int pop_least(Entry* heap, int* position, int size) noexcept nogil:
    cdef int item = heap[0].item
    cdef Py_ssize_t hole = 0, least, child
    cdef Entry last = heap[size]
    while 4 * hole + 1 < size:
        least = 4 * hole + 1
        for child in range(least + 1, min(least + 4, size)):
            least = child if heap[child].key < heap[least].key else least
        if heap[least].key >= last.key:
            break
        put_entry(heap, position, hole, heap[least])
        hole = least
    put_entry(heap, position, hole, last)
    return item
