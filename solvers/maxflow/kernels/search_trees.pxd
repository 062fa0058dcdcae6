from netflow_cli.solvers.base.structures.kernel cimport prefetch
from netflow_cli.solvers.base.structures.widths cimport Flow
from netflow_cli.solvers.maxflow.kernels.paired_graph cimport Arc


cdef enum:
    NONE = -1
    # The level of an orphan that waits for `place_loose` to find it a new parent.
    LOOSE = 0x7FFFFFFF
    # A node's marks. The two lowest bits say that it is in a forest's queue.
    HAS_SHORTFALL = 4
    LISTED = 8
    # Up to this degree, a scan of all arcs without branches is quicker than one that may stop early.
    FEW_ARCS = 12


cdef struct Node:
    int label
    # NONE for a root or a free node.
    int parent
    # A copy of the graph's first[v], which saves a cache miss.
    int first
    # The arc to the parent. If the node becomes an orphan, its search for a new parent resumes at this arc.
    int arc


cdef struct Forest:
    int top
    int roots
    long long work
    # The nodes that wait to be scanned are in this ring, from `front` to `back`, and have `bit` in their marks.
    int* queue
    unsigned int mask
    unsigned char bit
    unsigned int front
    unsigned int back


cdef inline void enqueue(Forest* forest, unsigned char* marks, int v) noexcept nogil:
    forest.queue[forest.back & forest.mask] = v
    forest.back += not marks[v] & forest.bit
    marks[v] |= forest.bit


cdef inline int has_room(Arc* arc, int direction) noexcept nogil:
    """1 if flow can run along the arc or, for direction -1, against it."""
    return arc.room > 0 if direction > 0 else arc.twin & 1


cdef inline int tree_arc(Node* node, Arc* arcs, int side) noexcept nogil:
    """The arc between a node and its parent, in the direction of the flow."""
    return arcs[node.arc].twin >> 1 if side > 0 else node.arc


cdef inline void fetch_arcs(Node* node, Arc* arcs) noexcept nogil:
    prefetch(arcs + node.first)
    prefetch(<char*>(arcs + node[1].first) - 1)


cdef inline int dequeue(Forest* forest, unsigned char* marks, Node* nodes, Arc* arcs) noexcept nogil:
    """It also fetches what later scans will need, in three stages: the node, its arcs, and its neighbours."""
    cdef int a, v
    if forest.back - forest.front > 17:
        v = forest.queue[(forest.front + 17) & forest.mask]
        prefetch(nodes + v)
        prefetch(marks + v)
        fetch_arcs(nodes + forest.queue[(forest.front + 11) & forest.mask], arcs)
        v = forest.queue[(forest.front + 6) & forest.mask]
        for a in range(nodes[v].first, min(nodes[v + 1].first, nodes[v].first + FEW_ARCS)):
            prefetch(nodes + arcs[a].head)
    v = forest.queue[forest.front & forest.mask]
    forest.front += 1
    marks[v] &= ~forest.bit
    return v


cdef inline int find_root(Node* nodes, Arc* arcs, unsigned char* marks, int v, int side, Flow* amount) noexcept nogil:
    """Also lowers `amount` to the least residual capacity on the way, and prefetches what a push will need."""
    fetch_arcs(nodes + v, arcs)
    while nodes[v].parent != NONE:
        prefetch(marks + v)
        # The next path is likely to run beside this one.
        prefetch(nodes + v + 6)
        prefetch(arcs + nodes[v].first + 20)
        amount[0] = min(amount[0], arcs[tree_arc(nodes + v, arcs, side)].room)
        v = nodes[v].parent
        fetch_arcs(nodes + v, arcs)
    return v


cdef inline int next_parent(Node* nodes, Arc* arcs, int v, int side) noexcept nogil:
    """The first arc to a parent one level down, from the last parent's on, or the end of the node's arcs."""
    cdef int below = nodes[v].label - side, end = nodes[v + 1].first
    cdef int a = nodes[v].arc if below else end
    while a < end and not (nodes[arcs[a].head].label == below) & has_room(arcs + a, -side):
        a += 1
    return a


# A possible parent arc, packed into one number: the level of its head less one in the high bits, and the arc in the low
# bits. It is huge if the head cannot be a parent. So the least number is the best arc, and finding it takes no branch.
ctypedef unsigned long long Offer


cdef inline Offer offer(Node* nodes, Arc* arcs, int a, int side) noexcept nogil:
    cdef unsigned int level = (side * nodes[arcs[a].head].label) & -has_room(arcs + a, -side)
    return <Offer>(level - 1) << 32 | a


cdef inline Offer no_offer() noexcept nogil:
    return <Offer>(LOOSE - 2) << 32


cdef inline int accept(Node* node, Offer best) noexcept nogil:
    """Point the node's arc at the offer, and give the level that it would have there."""
    node.arc = <unsigned int>best
    return (best >> 32) + 2


cdef inline void hang(Node* nodes, Arc* arc, int parent, int label) noexcept nogil:
    """Make the head of one of the parent's arcs its child."""
    nodes[arc.head].label, nodes[arc.head].parent, nodes[arc.head].arc = label, parent, arc.twin >> 1
