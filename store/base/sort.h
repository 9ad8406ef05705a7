/* Sorting integers by radix, several times faster than qsort on long arrays. */
#ifndef PITH_STORE_BASE_SORT_H
#define PITH_STORE_BASE_SORT_H

#include <stddef.h>
#include <stdint.h>

#include "runtime/status.h"

struct keyed {
    uint64_t key;
    uint64_t value;
};

/* Ascending by key. Equal keys keep their order. */
MUST_CHECK pith_status sort_keyed(struct keyed *items, size_t count);

/* Sorts ascending, drops repeats, and updates *count. */
MUST_CHECK pith_status sort_distinct(uint64_t *values, size_t *count);

#endif
