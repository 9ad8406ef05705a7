/* Sorting. Integers go by radix, several times faster than qsort on long arrays. */
#ifndef PITH_STORE_BASE_SORT_H
#define PITH_STORE_BASE_SORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "runtime/status.h"
#include "store/pith.h"

struct keyed {
    uint64_t key;
    uint64_t value;
};

/* Ascending by key. Equal keys keep their order. */
MUST_CHECK pith_status sort_keyed(struct keyed *items, size_t count);

/* Sorts ascending, drops repeats, and updates *count. */
MUST_CHECK pith_status sort_distinct(uint64_t *values, size_t *count);

/* As qsort_r, which takes memory that no budget sees. */
MUST_CHECK pith_status sort_items(void *items, size_t count, size_t item_size,
                                  int (*compare)(const void *a, const void *b, void *context),
                                  void *context);

/* Allocates the strings' indexes in the strings' bytewise order. The caller frees them. */
MUST_CHECK pith_status sort_order_of_bytes(const pith_bytes *strings, size_t count,
                                           uint64_t **order);

/* How many of the ascending values are below `value`. */
static inline size_t sorted_rank(const uint64_t *values, size_t count, uint64_t value)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (values[middle] < value) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

static inline bool sorted_contains(const uint64_t *values, size_t count, uint64_t value)
{
    size_t rank = sorted_rank(values, count, value);
    return rank < count && values[rank] == value;
}

#endif
