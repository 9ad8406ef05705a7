/* Many walks along Ψ at once.
 *
 * A step of one walk is three dependent cache misses. A step of many makes the first read of each
 * walk, then the second of each, then the third, and prefetches as soon as it knows an address.
 */
#ifndef PITH_STORE_TEXT_WALKS_H
#define PITH_STORE_TEXT_WALKS_H

#include "store/text/psi.h"

enum {
    WALK_LANES = 64,
    WALK_MOST_STEPS = 32,
};

/* The first `count` lanes are in use. A step may overwrite the others. */
struct walks {
    size_t count;
    const struct psi *psis[WALK_LANES];
    uint64_t rows[WALK_LANES];
    char bytes[WALK_MOST_STEPS][WALK_LANES];
};

/* Moves every row on by 1 to WALK_MOST_STEPS, and sets `bytes` to the bytes that were passed. */
void walks_advance(struct walks *walks, size_t steps);

/* The same in vectors of eight lanes, for walks_advance to choose. */
void walks_advance_avx512(struct walks *walks, size_t steps);

/* Returns the lane. There is a free one. */
static inline size_t walks_add(struct walks *walks, const struct psi *psi, uint64_t row)
{
    walks->psis[walks->count] = psi;
    walks->rows[walks->count] = row;
    return walks->count++;
}

/* Moves the last walk into this lane, and returns the lane that it came from. */
static inline size_t walks_remove(struct walks *walks, size_t lane)
{
    size_t last = --walks->count;
    walks->psis[lane] = walks->psis[last];
    walks->rows[lane] = walks->rows[last];
    return last;
}

#endif
