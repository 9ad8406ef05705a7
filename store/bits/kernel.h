/* One source for every processor.
 *
 * A kernel is a KERNEL function that takes the processor's level as a constant. It is inlined into
 * one small function for each level, whose target attribute lets the compiler use that level's
 * instructions. Kernels avoid branching on data, which would be mispredicted every other step.
 */
#ifndef PITH_STORE_BITS_KERNEL_H
#define PITH_STORE_BITS_KERNEL_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "store/bits/cpu.h"
#include "store/bits/word.h"

#define KERNEL static inline __attribute__((always_inline))

#ifdef __x86_64__
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,lzcnt")))
#else
#define TARGET_AVX2
#endif

KERNEL uint64_t load_word(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof(word));
    return word;
}

/* At least 57 bits, from any bit position. */
KERNEL uint64_t load_bits(const uint8_t *bytes, uint64_t position)
{
    return load_word(bytes + position / 8) >> (position % 8);
}

/* A prefetch may name any address, but C's pointers may not, so the sum is of integers. */
KERNEL void prefetch_near(const void *pointer, intptr_t distance)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)((intptr_t)pointer + distance));
}

/* The same for a line that should soon leave the caches again. The sum may wrap. */
KERNEL void prefetch_briefly(const void *pointer, uintptr_t distance)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)((uintptr_t)pointer + distance), 0, 0);
}

/* The value if the condition holds, and otherwise 0. */
KERNEL uint64_t only_if(bool condition, uint64_t value)
{
    return value & -(uint64_t)condition;
}

/* The lowest `width` bits of the word. The width is below 256. */
KERNEL uint64_t low_bits(enum cpu_level level, uint64_t word, uint64_t width)
{
#ifdef __x86_64__
    if (level >= CPU_AVX2) {
        uint64_t low;
        __asm__("bzhi %2, %1, %0" : "=r"(low) : "r"(word), "r"(width) : "cc");
        return low;
    }
#endif
    (void)level;
    return word & ~only_if(width < 64, UINT64_MAX << (width % 64));
}

/* How many bytes of `counts` are at most `limit`. All are below 128. */
KERNEL unsigned bytes_at_most(uint64_t counts, uint64_t limit)
{
    const uint64_t ones = 0x0101010101010101U;
    return word_count((((limit | 0x80) * ones) - counts) & (ones << 7));
}

/* Like word_select, but in constant time, and some number up to 64 if there is no such one. */
KERNEL uint64_t select_one(enum cpu_level level, uint64_t word, uint64_t rank)
{
    rank %= 64;
#ifdef __x86_64__
    if (level >= CPU_AVX2) {
        uint64_t position;
        __asm__("pdep %2, %1, %0\n\ttzcnt %0, %0"
                : "=r"(position)
                : "r"(UINT64_C(1) << rank), "r"(word)
                : "cc");
        return position;
    }
#endif
    (void)level;
    /* Running counts of ones find the byte; then the same again, with a byte for each bit. */
    const uint64_t ones = 0x0101010101010101U;
    uint64_t counts = word - (word >> 1 & ones * 0x55);
    counts = (counts & ones * 0x33) + (counts >> 2 & ones * 0x33);
    counts = ((counts + (counts >> 4)) & ones * 0x0f) * ones;
    unsigned shift = bytes_at_most(counts, rank) % 8 * 8;
    uint64_t spread = (word >> shift & 0xff) * ones & 0x8040201008040201U;
    spread = (spread + ones * 0x7f) >> 7 & ones;
    return shift + bytes_at_most(spread * ones, rank - (counts << 8 >> shift & 0xff));
}

#endif
