/* Eight decimal digits at a time, as the bytes of one 64-bit word. The lowest byte is the first digit. */
#ifndef NETFLOW_DIGITS_H
#define NETFLOW_DIGITS_H

#include <string.h>

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define nf_little_endian(word) __builtin_bswap64(word)
#else
#define nf_little_endian(word) (word)
#endif

#define NF_EACH_BYTE 0x0101010101010101ULL

/* The number of digits, up to eight, that `text` starts with; their value goes to `value`. Reads eight bytes. */
static inline int nf_read_digits(const unsigned char *text, unsigned long long *value) {
    unsigned long long word;
    memcpy(&word, text, 8);
    word = nf_little_endian(word) ^ ('0' * NF_EACH_BYTE);
    unsigned long long others = (word | (word + (0x80 - 10) * NF_EACH_BYTE)) & (0x80 * NF_EACH_BYTE);
    int count = others ? __builtin_ctzll(others) >> 3 : 8;
    word = count ? word << (64 - 8 * count) : 0;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffULL;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffULL;
    *value = (word * 10000 + (word >> 32)) & 0xffffffffULL;
    return count;
}

/* Write a value below 10^8, with its leading zeros if `padded`, and give the end. Overwrites eight bytes. */
static inline char *nf_write_digits(char *text, unsigned int value, int padded) {
    unsigned long long word = value / 10000 | (unsigned long long)(value % 10000) << 32;
    unsigned long long high = (word * 10486 >> 20) & 0x0000007f0000007fULL; /* each half over 100 */
    word = high | (word - 100 * high) << 16;
    high = (word * 103 >> 10) & 0x000f000f000f000fULL; /* each quarter over 10 */
    word = high | (word - 10 * high) << 8;
    int zeros = padded ? 0 : __builtin_ctzll(word | 1ULL << 56) >> 3;
    word = nf_little_endian((word >> 8 * zeros) + '0' * NF_EACH_BYTE);
    memcpy(text, &word, 8);
    return text + 8 - zeros;
}

typedef unsigned __int128 nf_double_word;

#endif
