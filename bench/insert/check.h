/* Checks a database against the edges that were inserted, by drawing them again. */
#ifndef PITH_BENCH_INSERT_CHECK_H
#define PITH_BENCH_INSERT_CHECK_H

#include "bench/insert/workload.h"

/* Compares the totals, and for a sample of nodes their whole lists of each type in each direction.
 * The sample spans all degrees, with the busiest source and destination. Errors: INTERNAL. */
MUST_CHECK pith_status insert_check(const struct insert_subject *subject,
                                    struct social_links *links, uint64_t edges, uint64_t *lists);

#endif
