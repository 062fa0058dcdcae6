/* Integers of `width` 64-bit words, the lowest first. Signed ones are in two's complement, and all results wrap. */
#ifndef NETFLOW_WORDS_H
#define NETFLOW_WORDS_H

typedef unsigned long long nf_word;
typedef unsigned __int128 nf_two_words;

#define NF_JOINED(words) ((nf_two_words)(words)[1] << 64 | (words)[0])

/* For unsigned numbers. */
static inline int nf_words_less(const nf_word *left, const nf_word *right, int width) {
    int k = width - 1;
    while (k && left[k] == right[k]) k--;
    return left[k] < right[k];
}

static inline int nf_words_zero(const nf_word *words, int width) {
    nf_word any = words[0];
    for (int k = 1; k < width; k++) any |= words[k];
    return !any;
}

static inline void nf_words_swap(nf_word *left, nf_word *right, int width) {
    for (int k = 0; k < width; k++) {
        nf_word kept = left[k];
        left[k] = right[k], right[k] = kept;
    }
}

/* sum = left + right, or left - right if `subtract` is 1. */
static inline void nf_words_add(nf_word *sum, const nf_word *left, const nf_word *right, int subtract, int width) {
    if (width == 2) {
        nf_two_words both = subtract ? NF_JOINED(left) - NF_JOINED(right) : NF_JOINED(left) + NF_JOINED(right);
        sum[0] = (nf_word)both, sum[1] = (nf_word)(both >> 64);
        return;
    }
    nf_two_words carry = subtract;
    for (int k = 0; k < width; k++, carry >>= 64) {
        carry += (nf_two_words)left[k] + (right[k] ^ -(nf_word)subtract);
        sum[k] = (nf_word)carry;
    }
}

static inline void nf_words_times(nf_word *product, const nf_word *words, nf_word factor, int width) {
    nf_two_words carry = 0;
    for (int k = 0; k < width; k++, carry >>= 64) {
        carry += (nf_two_words)words[k] * factor;
        product[k] = (nf_word)carry;
    }
}

/* A signed number as the result times 2^(64 * *dropped), within three roundings. */
static inline double nf_words_leading(const nf_word *words, int width, int *dropped) {
    nf_word fill = (nf_word)((long long)words[width - 1] >> 63);
    int k = width - 1;
    while (k && words[k] == fill) k--;
    /* A negative number's complement is one less than its magnitude. */
    double size = (double)(words[k] ^ fill);
    if (k) size = size * 0x1p64 + (double)(words[--k] ^ fill);
    *dropped = k;
    return fill ? -size - 1 : size;
}

#endif
