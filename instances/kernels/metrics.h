/* The cost of a pair of points. This is its definition, which the solver and the checker share. */
#ifndef NETFLOW_METRICS_H
#define NETFLOW_METRICS_H

#include <math.h>

/* In the order of METRICS in problems/points.py. */
enum { NF_SQEUCLIDEAN, NF_EUCLIDEAN, NF_CITYBLOCK, NF_HAVERSINE };

/* The mean radius, in kilometres. */
#define NF_EARTH_RADIUS 6371.0088

/* The sum runs over the coordinates in their order. For haversine, the points lie on the unit sphere. */
static inline double nf_pair_cost(int metric, const double *x, const double *y, int dimension) {
    double sum = 0;
    for (int k = 0; k < dimension; k++) {
        double difference = x[k] - y[k];
        sum += metric == NF_CITYBLOCK ? fabs(difference) : difference * difference;
    }
    if (metric == NF_HAVERSINE) return 2 * NF_EARTH_RADIUS * asin(sum < 4 ? sqrt(sum) / 2 : 1);
    return metric == NF_EUCLIDEAN ? sqrt(sum) : sum;
}

#endif
