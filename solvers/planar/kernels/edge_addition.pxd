from netflow_cli.solvers.base.structures.kernel cimport Kernel


# Nodes are numbered in the order of a depth-first search. Lists and darts that are absent are -1.
cdef struct Node:
    int parent
    int parent_dart
    # The lowest ancestor that a back edge joins to this node, and to its subtree.
    int least_ancestor
    int least_dart
    int lowpoint
    # The children, by rising lowpoint. Those at the front whose blocks have been merged are dropped.
    int first_child
    int next_sibling
    # The children whose blocks lead to a pending back edge, with those that also lead higher at the end.
    int first_pertinent
    int last_pertinent
    int next_pertinent
    # The dart to this node from the one being processed, until it is embedded.
    int pending
    char is_merged
    char is_flipped


# A node or a root, with the two sides by which the outer face of its block passes it.
cdef struct Corner:
    int end[2]
    int outer[2]
    int visited


cdef class Embedder(Kernel):
    cdef int node_count
    cdef int dart_count
    cdef int* origin
    cdef int* first_out
    cdef int* out
    cdef int* number
    cdef int* original
    cdef Node* nodes
    cdef Corner* corners
    cdef int* link
    cdef int* stack
    # After a failure: the node being processed, and the child whose block could not take its back edges.
    cdef int current
    cdef int blocked

    cdef int* integers(self, size_t count) except *
    cdef int head(self, int dart) noexcept nogil
    cdef bint is_pertinent(self, int node) noexcept nogil
    cdef bint leads_higher(self, int node) noexcept nogil
    cdef void _list_darts(self) noexcept nogil
    cdef void _search(self) noexcept nogil
    cdef void _enter(self, int node, int count, int parent, int dart) noexcept nogil
    cdef void _sort_children(self) noexcept nogil
    cdef bint _add_back_edges(self) noexcept nogil
    cdef void _walk_up(self, int node) noexcept nogil
    cdef bint _walk_down(self, int child) noexcept nogil
    cdef int _way_into(self, int child) noexcept nogil
    cdef void _merge(self, int entry, int way) noexcept nogil
    cdef void _splice(self, int corner, int side, int near, int far) noexcept nogil
    cdef void _join(self, int one, int other) noexcept nogil
