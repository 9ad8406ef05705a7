/* What the manager knows. manager.c runs it, and decisions.c makes and carries out its decisions.
 * Private to store/memory. */
#ifndef PITH_STORE_MEMORY_MANAGER_STATE_H
#define PITH_STORE_MEMORY_MANAGER_STATE_H

#include "store/memory/manager.h"
#include "store/memory/policy.h"
#include "store/memory/tending.h"
#include "store/query/database.h"

/* Rungs leave this to queries even at rest, so that ordinary load pushes no shard down. */
static inline uint64_t query_reserve_bytes(uint64_t limit_bytes)
{
    return word_max(limit_bytes / 16, word_min(limit_bytes / 8, 8 << 20));
}

static inline uint64_t bytes_for_rungs(uint64_t limit_bytes, uint64_t other_bytes)
{
    return limit_bytes - word_min(limit_bytes, query_reserve_bytes(limit_bytes) + other_bytes);
}

struct watched_shard {
    uint64_t length_sum; /* of this tick's samples */
    uint64_t requests;   /* as of the last tick */
    uint64_t files_hash; /* changes with its set of files */
    bool needs_tending;
    bool is_tended; /* its task is out, or its return has not been looked at */
    bool is_giving;
    bool is_awaited;
    atomic_bool is_roused;
    struct tending tending;
};

struct watched_core {
    struct task_queue queue;
    struct shedding shedding;
    uint64_t evicted_bytes; /* as of the last tick */
    uint64_t owed_bytes;    /* to be shed */
};

struct manager {
    pith_db *db;
    pthread_t thread;
    bool has_thread;

    /* The mailbox. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_cond_t settled;
    bool has_news;
    bool is_stopping;
    uint64_t settles_asked;
    uint64_t settles_done;
    pith_status settle_failure;
    atomic_bool is_asleep;
    atomic_bool has_version;
    atomic_uint_fast64_t available_bytes;

    uint32_t shard_count;
    uint64_t sample_count;
    uint64_t other_bytes; /* the recent peak of all but the shards' rungs */
    unsigned other_ticks; /* since that peak */
    pith_status failure;  /* the first of the awaited shards' */
    struct shard_plan plans[PITH_MAX_SHARDS];
    struct watched_shard shards[PITH_MAX_SHARDS];
    struct watched_core cores[];
};

/* Looks at the current version and the budget, and asks the policy. */
void manager_decide(struct manager *manager);

/* Takes back the tasks that are done, and sends those that can start. */
void manager_dispatch(struct manager *manager);

/* For struct dispatch. */
void manager_take_return(void *context, atomic_bool *is_out);

#endif
