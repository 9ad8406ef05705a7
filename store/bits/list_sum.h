/* Sums the entries of a table that stored lists name, with AVX-512. Lists are decoded into a queue,
 * sixteen values at a time. The queue is then summed in one sweep, which prefetches across the ends
 * of lists, since most are too short to hide a cache miss. */
#ifndef PITH_STORE_BITS_LIST_SUM_H
#define PITH_STORE_BITS_LIST_SUM_H

#include "store/bits/unpack.h"

enum {
    LIST_SUM_MOST_LOW_WIDTH = 25 /* so that a field lies in four bytes */
};

#ifdef __x86_64__
#include "store/bits/lanes.h"

typedef uint32_t narrow_lanes __attribute__((vector_size(64)));

enum {
    NARROW_LANE_COUNT = 16,
    QUEUED_VALUES = 2048,
    QUEUED_LISTS = 64,
    VALUES_AHEAD = 128,
    LIST_BYTES_AHEAD = 1024,
};

#define NARROW_LANE_NUMBERS ((narrow_lanes){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})

/* The fields that start at bit `position`. No byte is read from `end_byte` on. */
LANES_KERNEL narrow_lanes narrow_fields(const uint8_t *bytes, uint64_t position, uint64_t end_byte,
                                        narrow_lanes starts, unsigned width)
{
    narrow_lanes places = starts + (uint32_t)(position % 8);
    narrow_lanes firsts = places >> 3;
    firsts += firsts << 8;
    narrow_lanes order = firsts + (firsts << 16) + 0x03020100U;
    __m512i loaded = _mm512_maskz_loadu_epi8(
        _bzhi_u64(UINT64_MAX, (unsigned)word_min(end_byte - position / 8, 64)),
        bytes + position / 8);
    return (narrow_lanes)_mm512_permutexvar_epi8((__m512i)order, loaded) >> (places & 7) &
           (uint32_t)word_mask(width);
}

/* For each of the word's first sixteen ones, the zeros before it. */
LANES_KERNEL narrow_lanes zeros_before_ones(uint64_t word)
{
    __m512i places = _mm512_maskz_compress_epi8(word, byte_numbers());
    return (narrow_lanes)_mm512_cvtepu8_epi32(_mm512_castsi512_si128(places)) - NARROW_LANE_NUMBERS;
}

/* To start one, set `table`, whose `last` must be below 2^32, and zero the two counts. */
struct list_adder {
    struct sum_table table;
    size_t value_count;
    size_t list_count;
    struct {
        double *sum;
        size_t end; /* in `values`, where the next list starts */
    } lists[QUEUED_LISTS];
    uint32_t values[QUEUED_VALUES + NARROW_LANE_COUNT + VALUES_AHEAD];
};

/* Brings every sum up to date. */
KERNEL void list_adder_flush(struct list_adder *adder)
{
    const double *entries = adder->table.entries;
    const uint32_t *values = adder->values;
    memset(adder->values + adder->value_count, 0, VALUES_AHEAD * sizeof(*values));
    for (size_t i = 0; i < VALUES_AHEAD; i++) {
        __builtin_prefetch(&entries[values[i]]);
    }
    for (size_t list = 0, i = 0; list < adder->list_count; list++) {
        double sum = 0;
        for (size_t end = adder->lists[list].end; i < end; i++) {
            __builtin_prefetch(&entries[values[i + VALUES_AHEAD]]);
            sum += entries[values[i]];
        }
        *adder->lists[list].sum += sum;
    }
    adder->value_count = adder->list_count = 0;
}

KERNEL void list_adder_end_list(struct list_adder *adder, double *sum)
{
    adder->lists[adder->list_count].sum = sum;
    adder->lists[adder->list_count++].end = adder->value_count;
    if (adder->list_count == QUEUED_LISTS || adder->value_count >= QUEUED_VALUES) {
        list_adder_flush(adder);
    }
}

/* Each value has `base` added. The list must be in memory, and end by the view's bit `end`. It
 * may read, and ignore, a window's slack past that. One that contradicts itself gives a wrong sum,
 * and no stray access. */
LANES_KERNEL void list_adder_add(struct list_adder *adder, const struct elias_fano *list,
                                 uint64_t end, uint64_t base, double *sum)
{
    const uint8_t *bytes = (const uint8_t *)list->view->data;
    unsigned width = list->low_width;
    narrow_lanes starts = NARROW_LANE_NUMBERS * width;
    __m512i last = _mm512_set1_epi32((int)adder->table.last);
    uint64_t passed = 0; /* of the highs */
    for (uint64_t index = 0;
         index < list->count && (list->is_plain || list->highs + passed < end);) {
        unsigned count = (unsigned)word_min(list->count - index, NARROW_LANE_COUNT);
        prefetch_near(bytes + (list->lows + index * width) / 8, LIST_BYTES_AHEAD);
        narrow_lanes values =
            narrow_fields(bytes, list->lows + index * width, (end + 7) / 8, starts, width);
        if (!list->is_plain) {
            prefetch_near(bytes + (list->highs + passed) / 8, LIST_BYTES_AHEAD / 8);
            uint64_t word = load_bits(bytes, list->highs + passed) & word_mask(BITS_IN_PEEK);
            values += (zeros_before_ones(word) + (uint32_t)(passed - index)) << width;
            bool has_all = word_count(word) >= count;
            passed += has_all ? select_one(CPU_AVX512, word, count - 1) + 1 : BITS_IN_PEEK;
            count = has_all ? count : word_count(word);
        }
        _mm512_storeu_si512(adder->values + adder->value_count,
                            _mm512_min_epu32((__m512i)(values + (uint32_t)base), last));
        adder->value_count += count;
        index += count;
        if (adder->value_count >= QUEUED_VALUES) {
            list_adder_end_list(adder, sum);
        }
    }
    list_adder_end_list(adder, sum);
}
#endif

#endif
