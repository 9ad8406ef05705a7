/* Warms pith up as a cache would be: under load, its shards make the layers that fit. */
#ifndef PITH_BENCH_TAO_SETTLE_H
#define PITH_BENCH_TAO_SETTLE_H

#include "bench/tao/workload.h"
#include "bench/target.h"

/* Repeats the reads until no shard has changed for two seconds, or for a minute at most. */
MUST_CHECK pith_status tao_settle(const struct tao_workload *workload, const struct target *target);

#endif
