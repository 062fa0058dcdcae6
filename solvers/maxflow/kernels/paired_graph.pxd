from netflow_cli.solvers.base.structures.kernel cimport Kernel
from netflow_cli.solvers.base.structures.widths cimport Excess, Flow


cdef extern from *:
    # For hashing: an odd number near 2^32 over the golden ratio.
    const unsigned int MIXER "0x9E3779B1u"


cdef struct Arc:
    int head
    # Twice the index of the reverse arc, plus 1 if that arc has residual capacity. A backward search can then test the
    # reverse arc without loading it.
    int twin
    Flow room


cdef class PairedGraph(Kernel):
    cdef readonly int node_count
    cdef int* first
    cdef Arc* arcs
    cdef Excess* supply
    cdef Excess* excess
    cdef char* cut_off
    cdef readonly object cut

    cdef int input_count
    cdef int source
    cdef int sink
    cdef const int* tail
    cdef const int* head
    cdef const long long* capacity
    cdef const long long* start
    cdef long long* flow
    cdef object _flow_array
    cdef Excess _sent
    cdef readonly object repeated_arcs
    cdef int* repeated
    cdef int repeated_count
    cdef Excess* _balance

    cdef void reserve(self, int node_count, size_t arc_count) except *
    cdef int _survey(self) noexcept nogil
    cdef void _pair_by_sorting(self) noexcept nogil
    cdef inline bint _pair(self, int later, int earlier) noexcept nogil
    cdef inline void _fold(self, int i) noexcept nogil
    cdef void _lay_out(self) noexcept nogil
    cdef void _store_flow(self) noexcept nogil
    cdef inline long long _terminal_flow(self, int i) noexcept nogil
    cdef void note_balances(self) except *
    cdef void check_flow(self) noexcept nogil


cdef inline void push(Arc* arcs, int a, Flow amount) noexcept nogil:
    cdef Arc* twin = arcs + (arcs[a].twin >> 1)
    arcs[a].room -= amount
    arcs[a].twin |= 1
    twin.room += amount
    twin.twin = 2 * a + (arcs[a].room > 0)


cdef inline void join(Arc* arcs, int a, int reverse, Flow room, Flow reverse_room) noexcept nogil:
    """Make two arcs each other's reverse, with these residual capacities."""
    arcs[a].twin, arcs[a].room = 2 * reverse + (reverse_room > 0), room
    arcs[reverse].twin, arcs[reverse].room = 2 * a + (room > 0), reverse_room


# A step of a breadth-first search against the arcs: each `unseen` node with a residual arc to the node whose arcs are
# arc..end-1 gets the label `level`, and joins the queue. Returns the new size of the queue. Whether a neighbour is new
# cannot be predicted, so the loop does without branches.
cdef inline int label_neighbours(
    Arc* arc, Arc* end, int* label, int unseen, int level, int* queue, int size
) noexcept nogil:
    cdef int w, found
    while arc < end:
        w = arc.head
        found = arc.twin & (label[w] == unseen)
        label[w] -= -found & (unseen - level)
        queue[size] = w
        size += found
        arc += 1
    return size


# Mark the nodes that reach no deficit, which have the label n. Say whether any has more excess than it supplies.
cdef inline bint mark_cut(PairedGraph graph, const int* label) noexcept nogil:
    cdef int v
    cdef bint stranded = False
    for v in range(graph.node_count):
        graph.cut_off[v] = label[v] == graph.node_count
        stranded |= graph.excess[v] > max(graph.supply[v], 0)
    return stranded


# Prepare the run that returns the excess: the amount that each supply has sent becomes a deficit. No residual arc
# leaves the source side of the cut, so the nodes of the sink side take no part.
cdef inline void begin_return(PairedGraph graph, int* label) noexcept nogil:
    cdef int v
    for v in range(graph.node_count):
        label[v] = 0 if graph.cut_off[v] else graph.node_count
        graph.excess[v] -= max(graph.supply[v], 0) if graph.cut_off[v] else 0


cdef inline void end_return(PairedGraph graph) noexcept nogil:
    cdef int v
    for v in range(graph.node_count):
        graph.excess[v] += max(graph.supply[v], 0) if graph.cut_off[v] else 0
