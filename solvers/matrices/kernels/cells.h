/* Reading a numpy matrix where it lies, and the search along a row that takes most of the time. */
#ifndef NETFLOW_MATRIX_CELLS_H
#define NETFLOW_MATRIX_CELLS_H

#include <stddef.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "netflow_cli/instances/kernels/columns.h"

/* `type` is the character that `entry_type` gives for the dtype. The cost of a cell is its entry times `sign`. */
typedef struct {
    const char *data;
    ptrdiff_t row_stride, column_stride;
    char type;
    double sign;
} nf_matrix;

static inline const char *nf_cell(const nf_matrix *matrix, int row, int column) {
    return matrix->data + row * matrix->row_stride + column * matrix->column_stride;
}

#define NF_CONVERT(character, Entry)                                                                   \
    case character:                                                                                    \
        if (stride == sizeof(Entry))                                                                   \
            for (int k = 0; k < count; k++) buffer[k] = (double)((const Entry *)first)[k];             \
        else                                                                                           \
            for (int k = 0; k < count; k++) buffer[k] = (double)*(const Entry *)(first + k * stride); \
        break;

/* `count` entries of a row as doubles: in place if they lie so, otherwise in the buffer. */
static inline const double *nf_entries(const nf_matrix *matrix, int row, int column, int count, double *buffer) {
    const char *first = nf_cell(matrix, row, column);
    ptrdiff_t stride = matrix->column_stride;
    if (matrix->type == 'd' && stride == sizeof(double)) return (const double *)first;
    switch (matrix->type) {
        NF_CONVERT('d', double)
        NF_CONVERT('f', float)
        NF_CONVERT('b', signed char)
        NF_CONVERT('B', unsigned char)
        NF_CONVERT('h', short)
        NF_CONVERT('H', unsigned short)
        NF_CONVERT('i', int)
        NF_CONVERT('I', unsigned int)
        NF_CONVERT('q', long long)
        NF_CONVERT('Q', unsigned long long)
    }
    return buffer;
}

#ifdef __x86_64__
/* Stops at the first hit, or where fewer than eight entries are left. */
__attribute__((target("avx2"))) static int nf_skip_avx2(
    const double *entry, const double *price, int k, int stop, double sign, double bound
) {
    __m256d flip = _mm256_set1_pd(sign * 0.0), bounds = _mm256_set1_pd(bound);
    for (; k + 8 <= stop; k += 8) {
        /* The processor's own prefetching stops at each page. */
        __builtin_prefetch((const void *)((uintptr_t)(entry + k) + 4096), 0, 2);
        __m256d low = _mm256_sub_pd(_mm256_xor_pd(_mm256_loadu_pd(entry + k), flip), _mm256_loadu_pd(price + k));
        __m256d high = _mm256_sub_pd(_mm256_xor_pd(_mm256_loadu_pd(entry + k + 4), flip), _mm256_loadu_pd(price + k + 4));
        int hits = _mm256_movemask_pd(_mm256_cmp_pd(low, bounds, _CMP_LT_OQ)) |
                   _mm256_movemask_pd(_mm256_cmp_pd(high, bounds, _CMP_LT_OQ)) << 4;
        if (hits) return k + __builtin_ctz(hits);
    }
    return k;
}
#endif

/* The first place from k on with sign * entry - price < bound, or `stop`. */
static inline int nf_next_below(const double *entry, const double *price, int k, int stop, double sign, double bound) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) k = nf_skip_avx2(entry, price, k, stop, sign, bound);
#endif
    while (k < stop && !(sign * entry[k] - price[k] < bound)) k++;
    return k;
}

/* The digits of the decimal that a positive double, or float32, prints as. `nf_power` must have been filled. */
static inline unsigned long long nf_digits_of(double size, int is_single, int *exponent) {
    float single = is_single ? (float)size : 0;
    nf_column column = {is_single ? NF_SINGLES : NF_DOUBLES, 0, is_single ? (void *)&single : (void *)&size, NULL};
    nf_entry entry = nf_load(&column, 0).entry;
    int zeros = nf_trailing_zeros(entry.digits);
    *exponent = entry.exponent + zeros;
    return zeros ? entry.digits / nf_tens[zeros] : (unsigned long long)entry.digits;
}

#endif
