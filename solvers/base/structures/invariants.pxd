cdef extern from "netflow_cli/solvers/base/structures/invariants.h" nogil:
    void require "nf_require"(bint holds, const char* invariant)
    bint check_is_due "nf_check_is_due"(long long step, long long size)
