#include "cluster/loads.h"

/* A queue that was long is tried again after this, with one call, or it would never be heard from.
 */
#define FRESH_NS (100 * MS_NS)
#define SHUNNED_NS (3000 * MS_NS)

enum {
    SHUNNED_LENGTH = 1 << 30
};

/* The fields are read one at a time, so a choice may be poor but nothing worse. */
struct remote_load {
    atomic_uint_fast64_t length;
    atomic_uint_fast64_t stale_ns;
    atomic_uint_fast64_t unanswered;
};

struct shard_load {
    atomic_uint_fast64_t entered;
    atomic_uint_fast64_t left;
    struct remote_load remotes[MAP_MAX_COPIES];
};

struct loads {
    struct shard_load *shards;
};

pith_status loads_create(struct loads **loads)
{
    *loads = memory_zeroed(1, sizeof(**loads));
    return *loads != NULL ? STATUS_OK : status_no_memory();
}

pith_status loads_add_shards(struct loads *loads, uint32_t shard_count)
{
    memory_free(loads->shards);
    loads->shards = memory_zeroed(shard_count, sizeof(*loads->shards));
    return loads->shards != NULL ? STATUS_OK : status_no_memory();
}

void loads_free(struct loads *loads)
{
    if (loads != NULL) {
        memory_free(loads->shards);
        memory_free(loads);
    }
}

void loads_enter(struct loads *loads, uint32_t shard)
{
    atomic_fetch_add(&loads->shards[shard].entered, 1);
}

void loads_leave(struct loads *loads, uint32_t shard)
{
    atomic_fetch_add(&loads->shards[shard].left, 1);
}

uint64_t loads_served(const struct loads *loads, uint32_t shard)
{
    return atomic_load(&loads->shards[shard].left);
}

uint64_t loads_length(const struct loads *loads, uint32_t shard)
{
    uint64_t left = loads_served(loads, shard);
    return atomic_load(&loads->shards[shard].entered) - left;
}

uint64_t loads_estimate(const struct loads *loads, uint32_t shard, size_t place, uint64_t now_ns)
{
    const struct remote_load *remote = &loads->shards[shard].remotes[place];
    uint64_t unanswered = atomic_load(&remote->unanswered);
    bool is_due_a_try = unanswered == 0 && now_ns >= atomic_load(&remote->stale_ns);
    return is_due_a_try ? 0 : atomic_load(&remote->length) + unanswered;
}

uint64_t loads_unanswered(const struct loads *loads, uint32_t shard)
{
    uint64_t count = 0;
    for (size_t place = 0; place < MAP_MAX_COPIES; place++) {
        count += atomic_load(&loads->shards[shard].remotes[place].unanswered);
    }
    return count;
}

void loads_send(struct loads *loads, uint32_t shard, size_t place)
{
    atomic_fetch_add(&loads->shards[shard].remotes[place].unanswered, 1);
}

void loads_hear(struct loads *loads, uint32_t shard, size_t place, uint64_t length, uint64_t now_ns)
{
    struct remote_load *remote = &loads->shards[shard].remotes[place];
    atomic_fetch_sub(&remote->unanswered, 1);
    atomic_store(&remote->length, word_min(length, SHUNNED_LENGTH));
    atomic_store(&remote->stale_ns, now_ns + (length == UNKNOWN_LENGTH ? SHUNNED_NS : FRESH_NS));
}
