/* A shard: the queue of the one actor that may touch its segments and its logs. */
#ifndef PITH_STORE_SHARD_SHARD_H
#define PITH_STORE_SHARD_SHARD_H

#include "store/shard/call.h"

struct shard {
    struct task_queue queue;
    struct shared_spans spans;
};

/* NULL if memory is short. Free it with memory_free, after its actor has stopped. */
MUST_CHECK struct shard *shard_create(struct actor *owner);

/* The transport to the shards of this process. `shards` is an array of pointers, by number. A call
 * to a shard of the sender's own actor is answered on the sender's fiber. */
void shard_exchange(void *shards, struct shard_call *calls, size_t count, struct arena *rows,
                    struct arena *scratch);

#endif
