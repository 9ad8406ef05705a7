/* Where each node is in an array that has a slot for every one.
 *
 * Usually the slot is the number, but for the gap between the last id that is its own number and
 * the first that is not. The gap is whole rounds of runs, so a slot has the same shard as its
 * number. Where the numbers are too sparse for that, the slot is the number's rank.
 *
 * An array has one slot more, to which any other number leads.
 */
#ifndef PITH_STORE_SHARD_NODE_SPACE_H
#define PITH_STORE_SHARD_NODE_SPACE_H

#include "store/base/sort.h"
#include "store/bits/word.h"

struct node_space {
    uint64_t slot_count;
    uint64_t gap_start;
    uint64_t gap;

    /* For slots by rank. */
    const uint64_t *numbers; /* ascending */
    const uint64_t *starts;  /* among them, of each bucket of numbers, and of the end */
    uint64_t bucket_count;
    unsigned bucket_shift;
};

/* Whether numbers are their own slots. */
static inline bool space_is_plain(const struct node_space *space)
{
    return space->numbers == NULL && space->gap == 0;
}

static inline uint64_t space_slot(const struct node_space *space, uint64_t number)
{
    if (space->numbers == NULL) {
        return word_min(number < space->gap_start ? number : number - space->gap,
                        space->slot_count);
    }
    const uint64_t *start =
        &space->starts[word_min(number >> space->bucket_shift, space->bucket_count - 1)];
    return start[0] + sorted_rank(space->numbers + start[0], start[1] - start[0], number);
}

static inline uint64_t space_number(const struct node_space *space, uint64_t slot)
{
    if (space->numbers != NULL) {
        return space->numbers[slot];
    }
    return slot < space->gap_start ? slot : slot + space->gap;
}

/* In an array of fields of `width` bits, a power of two up to 64. */
static inline uint64_t field_get(const uint64_t *fields, unsigned width, uint64_t slot)
{
    return fields[slot * width / 64] >> (slot * width % 64) & UINT64_MAX >> (64 - width);
}

static inline void field_or(uint64_t *fields, unsigned width, uint64_t slot, uint64_t bits)
{
    fields[slot * width / 64] |= bits << (slot * width % 64);
}

#endif
