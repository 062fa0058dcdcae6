cdef extern from "netflow_cli/instances/kernels/metrics.h" nogil:
    enum:
        HAVERSINE "NF_HAVERSINE"
    const double RADIUS "NF_EARTH_RADIUS"

    double pair_cost "nf_pair_cost"(int metric, const double* x, const double* y, int dimension)
