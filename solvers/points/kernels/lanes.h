/* The arithmetic of a search, for eight query points at once. Each query has a lane of the vectors.

The key of a query x and a point y is cost(x, y) - price(y). The queries lie coordinate by coordinate: x[k * 8 + lane].
*/
#ifndef NETFLOW_POINT_LANES_H
#define NETFLOW_POINT_LANES_H

#include <stddef.h>
#ifdef __x86_64__
#include <emmintrin.h>
#endif

#include "netflow_cli/instances/kernels/metrics.h"

enum { NF_LANES = 8, NF_RUN = 32 };

/* Far more than the relative rounding error of a bound, and the absolute error of a length whose square underflows. */
#define NF_SLACK 0x1p-45
#define NF_UNDERFLOW 1e-150

/* One coordinate of a box. The prices in the box are at most top + the sum of slope * (y - centre). */
typedef struct {
    double centre, radius, slope;
} nf_side;

typedef double nf_four __attribute__((vector_size(32), aligned(8), may_alias));
typedef long long nf_four_flags __attribute__((vector_size(32)));

/* Macros, since a function that passes such vectors would depend on the processor's calling convention. */
#define NF_ALL(value) ((nf_four){value, value, value, value})
#define NF_PICK(flags, a, b) ((nf_four)(((flags) & (nf_four_flags)(a)) | (~(flags) & (nf_four_flags)(b))))
#define NF_MIN(a, b) NF_PICK((nf_four_flags)((a) < (b)), a, b)
#define NF_MAX(a, b) NF_PICK((nf_four_flags)((a) > (b)), a, b)
#define NF_ABS(a) ((nf_four)((nf_four_flags)(a) & 0x7fffffffffffffffLL))
#define NF_INLINE static inline __attribute__((always_inline))

/* The start of the series of the length of an arc over a chord c, and its derivative. It is convex, and too short. */
#define NF_ARC(c, s) \
    (NF_EARTH_RADIUS * (c) * (1 + (s) * (1. / 24 + (s) * (3. / 640 + (s) * (5. / 7168 + (s) * (35. / 294912))))))
#define NF_ARC_SLOPE(s) \
    (NF_EARTH_RADIUS * (1 + (s) * (3. / 24 + (s) * (15. / 640 + (s) * (35. / 7168 + (s) * (315. / 294912))))))

NF_INLINE void nf_take_roots(nf_four *v) {
#ifdef __x86_64__
    __m128d low = _mm_sqrt_pd((__m128d){(*v)[0], (*v)[1]}), high = _mm_sqrt_pd((__m128d){(*v)[2], (*v)[3]});
    *v = (nf_four){low[0], low[1], high[0], high[1]};
#else
    *v = (nf_four){sqrt((*v)[0]), sqrt((*v)[1]), sqrt((*v)[2]), sqrt((*v)[3])};
#endif
}

/* A bit for each lane in which the value is below the limit. */
NF_INLINE int nf_lanes_below(const double *value, const double *limit) {
    int lanes = 0;
#ifdef __x86_64__
    for (int k = 0; k < NF_LANES; k += 2)
        lanes |= _mm_movemask_pd(_mm_cmplt_pd(_mm_loadu_pd(value + k), _mm_loadu_pd(limit + k))) << k;
#else
    for (int k = 0; k < NF_LANES; k++) lanes |= (value[k] < limit[k]) << k;
#endif
    return lanes;
}

/* A lower bound on the keys in a box. The two metrics that are sums take the least value in each coordinate. The others
   are convex, and so lie above their tangent plane at the box's centre. */
NF_INLINE double nf_box_bounds_inline(
    int metric, int dimension, const double *x, const nf_side *side, double top, double *bound
) {
    nf_four total = NF_ALL(0);
    for (int half = 0; half < NF_LANES; half += 4) {
        nf_four cost = NF_ALL(0), plane = NF_ALL(top);
        if (metric == NF_SQEUCLIDEAN || metric == NF_CITYBLOCK) {
            for (int k = 0; k < dimension; k++) {
                nf_four offset = *(const nf_four *)(x + k * NF_LANES + half) - side[k].centre;
                double slope = side[k].slope, radius = side[k].radius;
                double lean = metric == NF_SQEUCLIDEAN ? slope / 2 : fabs(slope) > 1 ? slope * INFINITY : 0;
                nf_four best = offset + lean;
                best = NF_MIN(best, NF_ALL(radius));
                best = NF_MAX(best, NF_ALL(-radius));
                offset -= best;
                if (metric == NF_SQEUCLIDEAN) cost += offset * offset;
                else cost += NF_ABS(offset);
                plane += best * slope;
            }
        } else {
            nf_four square = NF_ALL(0), rate = NF_ALL(1);
            for (int k = 0; k < dimension; k++) {
                nf_four offset = *(const nf_four *)(x + k * NF_LANES + half) - side[k].centre;
                square += offset * offset;
            }
            cost = square;
            nf_take_roots(&cost);
            nf_four divisor = cost + NF_UNDERFLOW;
            if (metric == NF_HAVERSINE) rate = NF_ARC_SLOPE(square), cost = NF_ARC(cost, square);
            rate /= divisor;
            for (int k = 0; k < dimension; k++) {
                nf_four offset = *(const nf_four *)(x + k * NF_LANES + half) - side[k].centre;
                plane += NF_ABS(offset * rate + side[k].slope) * side[k].radius;
            }
        }
        total += *(nf_four *)(bound + half) = cost * (1 - NF_SLACK) - plane;
    }
    return total[0] + total[1] + total[2] + total[3];
}

/* The keys of up to NF_RUN points, and for each the lanes in which it is below the limit. Gives a bit for each point
   that has such a lane. The keys are those of nf_pair_cost, except for haversine, where they are lower bounds. */
NF_INLINE unsigned nf_run_keys_inline(
    int metric, int dimension, const double *x, const double *y, const double *price, int count, const double *limit,
    double *key, int *lanes
) {
    unsigned found = 0;
    for (int first = 0; first < count; first += 4) {
        /* Eight sums at once keep the adders busy. */
        nf_four sum[4][2] = {{NF_ALL(0)}};
        const double *point[4];
        for (int i = 0; i < 4; i++) point[i] = y + (ptrdiff_t)(first + i < count ? first + i : first) * dimension;
#define NF_SUM(term)                                                                                \
    for (int k = 0; k < dimension; k++)                                                             \
        for (int i = 0; i < 4; i++)                                                                 \
            for (int half = 0; half < 2; half++) {                                                  \
                nf_four difference = *(const nf_four *)(x + k * NF_LANES + 4 * half) - point[i][k]; \
                sum[i][half] += term;                                                               \
            }
        if (metric == NF_CITYBLOCK) {
            NF_SUM(NF_ABS(difference))
        } else {
            NF_SUM(difference * difference)
        }
        for (int i = 0; i < 4; i++) {
            int j = first + i;
            if (j >= count) break;
            for (int half = 0; half < 2; half++) {
                nf_four cost = sum[i][half];
                if (metric == NF_EUCLIDEAN || metric == NF_HAVERSINE) nf_take_roots(&cost);
                if (metric == NF_HAVERSINE) cost = NF_ARC(cost, sum[i][half]) * (1 - NF_SLACK);
                *(nf_four *)(key + j * NF_LANES + 4 * half) = cost - price[j];
            }
            lanes[j] = nf_lanes_below(key + j * NF_LANES, limit);
            found |= (unsigned)(lanes[j] != 0) << j;
        }
    }
    return found;
}

/* Defines `name`, which runs `name_inline` with the widest vectors that give the same results everywhere. */
#ifdef __x86_64__
#define NF_DISPATCHED(Result, name, parameters, arguments)                                                   \
    __attribute__((target("avx2"))) static Result name##_avx2 parameters { return name##_inline arguments; } \
    __attribute__((noinline)) static Result name##_plain parameters { return name##_inline arguments; }      \
    static inline Result name parameters {                                                                   \
        return __builtin_cpu_supports("avx2") ? name##_avx2 arguments : name##_plain arguments;              \
    }
#else
#define NF_DISPATCHED(Result, name, parameters, arguments) \
    static inline Result name parameters { return name##_inline arguments; }
#endif

NF_DISPATCHED(
    double, nf_box_bounds, (int metric, int dimension, const double *x, const nf_side *side, double top, double *bound),
    (metric, dimension, x, side, top, bound)
)
NF_DISPATCHED(
    unsigned, nf_run_keys,
    (int metric, int dimension, const double *x, const double *y, const double *price, int count, const double *limit,
     double *key, int *lanes),
    (metric, dimension, x, y, price, count, limit, key, lanes)
)

#endif
