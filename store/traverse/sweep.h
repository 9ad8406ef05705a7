/* One hop of up to 64 breadth-first searches at once, each a bit (C-Graph, section 3.5). */
#ifndef PITH_STORE_TRAVERSE_SWEEP_H
#define PITH_STORE_TRAVERSE_SWEEP_H

#include "store/traverse/marks.h"

/* Makes `next` from the bits of `live` that go from the frontier to nodes that have not seen them,
 * and adds it to `seen`. All three have one width. */
MUST_CHECK pith_status sweep(const pith_walk *walk, uint64_t live, struct marks *frontier,
                             struct marks *seen, struct marks *next);

/* The same for every bit, and the result takes the frontier's place. */
MUST_CHECK pith_status sweep_on(const pith_walk *walk, struct marks *frontier, struct marks *seen);

/* About how many arcs leave the frontier. */
MUST_CHECK pith_status sweep_estimate(const pith_walk *walk, const struct marks *frontier,
                                      uint64_t *arcs);

#endif
