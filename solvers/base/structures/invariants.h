/* Assertions for `make sanitize`. Their callers test NETFLOW_SANITIZE first, so an ordinary build never runs them. */
#ifndef NETFLOW_INVARIANTS_H
#define NETFLOW_INVARIANTS_H

#include <stdio.h>
#include <stdlib.h>

/* Ends the process, as the sanitizers do: a kernel without the GIL cannot raise an exception. */
static inline void nf_require(int holds, const char *invariant) {
    if (holds) return;
    fprintf(stderr, "netflow: a kernel broke its invariant: %s\n", invariant);
    abort();
}

/* Whether to check after this step. A check reads the whole network, so one with `size` nodes and arcs is checked once
   in size / 64 steps, and a small one after every step. */
static inline int nf_check_is_due(long long step, long long size) {
    return step % (size / 64 + 1) == 0;
}

#endif
