/* A shard: the queue of the one actor that may touch its segments and its logs. */
#ifndef PITH_STORE_SHARD_SHARD_H
#define PITH_STORE_SHARD_SHARD_H

#include "store/shard/call.h"

/* What the sampling manager has made of a shard, for any thread to read. */
struct shard_standing {
    _Atomic(pith_rung) rung;
    atomic_bool is_changing;
    atomic_bool wants_blocks; /* on disk, since it is paged for want of memory or by its setting */
    _Atomic(double) average;
    atomic_uint_fast64_t rung_changes;
};

struct shard {
    struct task_queue queue;
    char padding[64];
    /* Its load, which any thread may read: requests that are waiting or running, and all so far. */
    atomic_int_fast64_t queue_length;
    atomic_uint_fast64_t requests;
    char more_padding[64];
    size_t guests; /* queries of its actor's other shards that it is serving */
    struct shard_standing standing;
};

/* Counts requests as they arrive, or with a negative number as they leave. Any thread. */
static inline void shard_count_requests(struct shard *shard, int64_t count)
{
    atomic_fetch_add(&shard->queue_length, count);
    if (count > 0) {
        atomic_fetch_add_explicit(&shard->requests, (uint64_t)count, memory_order_relaxed);
    }
}

/* NULL if memory is short. Free it with memory_free, after its actor has stopped. */
MUST_CHECK struct shard *shard_create(struct actor *owner);

/* The transport to the shards of this process. `shards` is an array of pointers, by number. A call
 * to a shard of the sender's own actor is answered on the sender's fiber. */
void shard_exchange(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                    struct arena *scratch);

#endif
