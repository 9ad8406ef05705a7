/* The "black-box" plan of §5.2 of Khandelwal's thesis: locate every token of a pattern by itself,
 * and join the places up the pattern's tree.
 *
 * It gets some help. A class that is too wide to list, such as a dot, is not searched for: it is
 * checked in the plain text, after whatever comes before it. */
#ifndef PITH_BENCH_REGEX_BLACK_BOX_H
#define PITH_BENCH_REGEX_BLACK_BOX_H

#include "bench/measure.h"
#include "bench/regex/patterns.h"
#include "bench/target.h"

struct black_box {
    const struct target *target;
    pith_bytes name;
    pith_bytes text; /* the same, plain; under 4 GiB */
};

/* How many places it would locate. Errors: UNIMPLEMENTED for a pattern with an anchor, or with a
 * wide class that follows nothing. */
MUST_CHECK pith_status black_box_count(const struct black_box *box, const struct pattern *pattern,
                                       uint64_t *places);

MUST_CHECK pith_status black_box_run(const struct black_box *box, const struct pattern *pattern,
                                     struct tally *tally);

#endif
