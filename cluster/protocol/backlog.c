#include "cluster/protocol/backlog.h"

struct backlog_entry {
    struct backlog_entry *newer;
    uint32_t shard;
    uint64_t previous;
    uint64_t sequence;
    size_t size;
    char effects[];
};

static void drop_oldest(struct backlog *backlog)
{
    struct backlog_entry *entry = backlog->oldest;
    backlog->oldest = entry->newer;
    backlog->bases[entry->shard] = entry->sequence;
    backlog->bytes -= sizeof(*entry) + entry->size;
    memory_free(entry);
}

void backlog_empty(struct backlog *backlog)
{
    while (backlog->oldest != NULL) {
        drop_oldest(backlog);
    }
}

void backlog_set_head(struct backlog *backlog, uint32_t shard, uint64_t position)
{
    backlog->heads[shard] = backlog->bases[shard] = position;
}

void backlog_add(struct backlog *backlog, uint32_t shard, uint64_t sequence, pith_bytes effects)
{
    size_t size = sizeof(struct backlog_entry) + effects.size;
    struct backlog_entry *entry = size <= backlog->most_bytes ? memory_alloc(size) : NULL;
    if (entry == NULL) {
        backlog_empty(backlog);
        backlog_set_head(backlog, shard, sequence);
        return;
    }
    while (backlog->oldest != NULL && backlog->bytes + size > backlog->most_bytes) {
        drop_oldest(backlog);
    }
    *entry = (struct backlog_entry){NULL, shard, backlog->heads[shard], sequence, effects.size};
    if (effects.size > 0) {
        memcpy(entry->effects, effects.data, effects.size);
    }
    *(backlog->oldest == NULL ? &backlog->oldest : &backlog->newest->newer) = entry;
    backlog->newest = entry;
    backlog->bytes += size;
    backlog->heads[shard] = sequence;
}

pith_status backlog_read(const struct backlog *backlog, uint32_t shard, uint64_t position,
                         byte_buffer *effects)
{
    for (const struct backlog_entry *entry = backlog->oldest; entry != NULL; entry = entry->newer) {
        if (entry->shard == shard && entry->previous == position) {
            TRY(buffer_append(effects, entry->effects, entry->size));
            position = entry->sequence;
        }
    }
    return position == backlog->heads[shard]
               ? STATUS_OK
               : status_new(STATUS_NOT_FOUND, "the replica has a history of its own");
}
