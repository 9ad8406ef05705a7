/* How every system's matches are summed up, to be compared. */
#ifndef PITH_BENCH_REGEX_MATCHES_H
#define PITH_BENCH_REGEX_MATCHES_H

#include "bench/measure.h"

/* Order counts. */
static inline void tally_match(struct tally *tally, uint64_t offset, uint64_t length)
{
    const uint64_t odd = UINT64_C(0x9e3779b97f4a7c15);
    tally->rows++;
    tally->digest = ((tally->digest * odd + offset) * odd + length) * odd;
}

#endif
