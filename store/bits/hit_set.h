/* The hits of a search, gathered in any order and read back ascending without repeats. It is a list
 * or a bitmap, whichever is smaller, so it never takes more than a bit for each possible hit. */
#ifndef PITH_STORE_BITS_HIT_SET_H
#define PITH_STORE_BITS_HIT_SET_H

#include <stdbool.h>
#include <stdint.h>

#include "runtime/budget.h"
#include "runtime/pace.h"
#include "runtime/vector.h"

/* Zeroed but for `bound`, it is empty. */
struct hit_set {
    uint64_t bound; /* every hit is below it */
    bool is_bitmap;
    uint64_t count; /* until hit_set_finish, a list may count repeats */
    VECTOR(uint64_t) words;
    struct budget *budget; /* optional: where it counts as a query's, until it is freed */
    uint64_t charged_bytes;
};

/* Errors: DATA_LOSS for a hit that is not below the bound; RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status hit_set_add(struct hit_set *set, uint64_t hit);

/* The same for several, and faster. */
MUST_CHECK pith_status hit_set_add_all(struct hit_set *set, const uint64_t *hits, size_t count);

/* Call it before reading. More may be added, and finished, afterwards. It may yield.
 * Errors: RESOURCE_EXHAUSTED, or a pending fault. The set can then only be freed. */
MUST_CHECK pith_status hit_set_finish(struct hit_set *set);

/* The same, with the errors of the pace too. */
MUST_CHECK pith_status hit_set_finish_at(struct hit_set *set, const struct pace *pace);

/* A set's last few kilobytes are not counted. This counts them, for a query that holds many sets.
 * It must have a budget. Errors: RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status hit_set_charge_fully(struct hit_set *set);

bool hit_set_contains(const struct hit_set *set, uint64_t hit);

/* Copies out up to `most` hits, and returns how many. *cursor starts at 0. */
size_t hit_set_read(const struct hit_set *set, uint64_t *cursor, uint64_t *hits, size_t most);

void hit_set_free(struct hit_set *set);

#endif
