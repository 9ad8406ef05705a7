/* A thread that keeps moving a database's shards to random rungs, under whatever else a test does.
 */
#ifndef PITH_TESTS_SUPPORT_STIRRER_H
#define PITH_TESTS_SUPPORT_STIRRER_H

#include <pthread.h>

#include "runtime/random.h"
#include "store/query/database.h"

struct stirrer {
    pith_db *db;
    struct random dice;
    pthread_t thread;
    atomic_bool is_stopping;
    size_t changes;
};

/* With it, a core keeps three pages, and every paged segment gets a block file. */
static inline struct tuning with_few_pages(struct tuning tuning)
{
    tuning.page_bytes = 3 * (size_t)PAGE_BYTES;
    tuning.least_blocked_bytes = 1;
    return tuning;
}

void stirrer_start(struct stirrer *stirrer, pith_db *db, uint64_t seed);
/* Does nothing if it is not running. */
void stirrer_stop(struct stirrer *stirrer);

/* UINT32_MAX is every shard. */
MUST_CHECK pith_status set_rung(pith_db *db, uint32_t shard, pith_rung setting);
pith_shard_info shard_info(pith_db *db, uint32_t shard);

/* Waits until the shard has its layers, and any block files that it should. */
void wait_until_settled(pith_db *db, uint32_t shard);

#endif
