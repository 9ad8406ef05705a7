/* Bit tricks on one 64-bit word. */
#ifndef PITH_STORE_BITS_WORD_H
#define PITH_STORE_BITS_WORD_H

#include <stdint.h>

#include "store/bits/cpu.h"

/* The lowest `width` bits, for 0 to 64. */
static inline uint64_t word_mask(unsigned width)
{
    return width < 64 ? (UINT64_C(1) << width) - 1 : UINT64_MAX;
}

/* How many bits the value needs. 0 needs none. */
static inline unsigned word_width(uint64_t value)
{
    return value == 0 ? 0 : 64 - (unsigned)__builtin_clzll(value);
}

static inline unsigned word_count(uint64_t word)
{
    return (unsigned)__builtin_popcountll(word);
}

/* The position of the lowest one. The word is not 0. */
static inline unsigned word_lowest(uint64_t word)
{
    return (unsigned)__builtin_ctzll(word);
}

/* The position of the one that has `rank` ones below it. There is such a one. */
static inline unsigned word_select(uint64_t word, unsigned rank)
{
#ifdef __x86_64__
    if (cpu_level() >= CPU_AVX2) {
        uint64_t chosen;
        __asm__ volatile("pdep %2, %1, %0" : "=r"(chosen) : "r"(UINT64_C(1) << rank), "r"(word));
        return word_lowest(chosen);
    }
#endif
    for (; rank > 0; rank--) {
        word &= word - 1;
    }
    return word_lowest(word);
}

static inline uint64_t word_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t word_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

#endif
