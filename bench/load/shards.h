/* Looks at the shards of an open database, and sets their rungs. */
#ifndef PITH_BENCH_LOAD_SHARDS_H
#define PITH_BENCH_LOAD_SHARDS_H

#include "runtime/status.h"
#include "store/pith.h"

struct shard_totals {
    uint64_t page_reads;
    uint64_t resident_bytes;
    bool is_changing;
};

/* `rungs` is optional, and gets one for each shard. */
MUST_CHECK pith_status shards_look(pith_db *db, struct shard_totals *totals, uint8_t *rungs);

/* Waits until no layer is being built. Errors: DEADLINE_EXCEEDED after half an hour. */
MUST_CHECK pith_status shards_await(pith_db *db);

/* Errors: RESOURCE_EXHAUSTED if that does not fit the budget. */
MUST_CHECK pith_status shards_set(pith_db *db, pith_rung setting);

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status shards_parse_rung(const char *name, pith_rung *rung);

void sleep_until(uint64_t time_ns);

#endif
