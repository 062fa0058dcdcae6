# The signatures of the planarity package's C functions. Its graph is opaque here.

ctypedef void* (*Create)() noexcept nogil
ctypedef void (*Release)(void** graph) noexcept nogil
ctypedef int (*Query)(void* graph) noexcept nogil
ctypedef int (*Call)(void* graph, int argument) noexcept nogil
ctypedef int (*Embed)(void* graph, unsigned int flags) noexcept nogil
ctypedef int (*AddEdge)(void* graph, int u, int u_end, int v, int v_end) noexcept nogil
