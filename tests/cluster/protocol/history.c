#include "tests/cluster/protocol/sim.h"

typedef VECTOR(effect) effect_list;

static struct {
    VECTOR(struct attempt *) attempts;
    size_t length;
    effect_list *shards; /* what has happened to each */
} history;

void history_start(void)
{
    history.length = 0;
    history.shards = allot(sim.shard_count, sizeof(*history.shards));
}

void history_stop(void)
{
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        VECTOR_FREE(&history.shards[shard]);
    }
    VECTOR_FREE(&history.attempts);
}

size_t history_length(void)
{
    return history.length;
}

/* ---- Writes ---- */

struct attempt *history_attempt(struct write *write)
{
    struct attempt *attempt = allot(1, sizeof(*attempt));
    *attempt = (struct attempt){(uint32_t)history.attempts.count, .write = write};
    SURELY(VECTOR_PUSH(&history.attempts, attempt));
    return attempt;
}

struct attempt *history_find(effect what)
{
    EXPECT(what / PIECES < history.attempts.count, "no write has the effect %" PRIu32, what);
    return history.attempts.items[what / PIECES];
}

void history_happen(struct attempt *attempt)
{
    struct write *write = attempt->write;
    if (write->happened == attempt) {
        return;
    }
    TRACE("write %zu happens", write->id);
    EXPECT(write->happened == NULL, "write %zu is applied twice", write->id);
    EXPECT(!attempt->is_given_up, "write %zu is committed after it was given up", write->id);
    write->happened = attempt;
    attempt->index = history.length++;
    tally.imports += write->is_import;
    for (size_t i = !write->changes_shard_0; i < write->shard_count; i++) {
        for (uint32_t round = 0; round < write->rounds; round++) {
            SURELY(
                VECTOR_PUSH(&history.shards[write->shards[i]], attempt->number * PIECES + round));
        }
    }
    SURELY(VECTOR_PUSH(&history.shards[0], attempt->number * PIECES + RECEIPT));
    for (size_t i = 0; i < write->shard_count; i++) {
        history_check_shard(write->shards[i]);
    }
}

void history_give_up(struct attempt *attempt)
{
    EXPECT(attempt->write->happened != attempt, "write %zu is given up after it was committed",
           attempt->write->id);
    attempt->is_given_up = true;
}

static bool holds(const struct server *server, uint32_t shard, const struct attempt *attempt)
{
    const struct replica *replica = &server->disk.replicas[shard];
    for (size_t i = disk_count_durable(&server->disk, shard); i-- > 0;) {
        if (replica->effects.items[i].what / PIECES == attempt->number) {
            return true;
        }
    }
    return false;
}

void history_wipe(const struct server *server)
{
    for (size_t i = 0; i < history.attempts.count; i++) {
        struct attempt *attempt = history.attempts.items[i];
        for (size_t k = 0; k < attempt->write->shard_count; k++) {
            attempt->wiped_copies[k] += holds(server, attempt->write->shards[k], attempt);
        }
    }
}

/* ---- Checks ---- */

/* A new primary completes a group with too few copies if the others were given up for lost, since
 * it cannot tell whether the group was acknowledged. A repeat then finds its receipt. */
void history_check_acknowledgement(const struct write *write, bool is_repeat)
{
    const struct attempt *attempt = write->happened;
    const struct cluster_map *map = &sim.etcd->map;
    EXPECT(attempt != NULL, "write %zu is acknowledged, and has not happened", write->id);
    for (size_t i = 0; i < write->shard_count; i++) {
        uint32_t shard = write->shards[i];
        history_check_shard(shard);
        size_t disks = attempt->wiped_copies[i];
        for (size_t k = 0; k < sim.server_count; k++) {
            disks += holds(&sim.servers[k], shard, attempt);
        }
        EXPECT(disks >= map->least_copies ||
                   (is_repeat && map_count_in_sync(map, shard) < map->least_copies),
               "write %zu is acknowledged with shard %" PRIu32 " on %zu disks", write->id, shard,
               disks);
    }
}

void history_check_read(const struct server *server, uint32_t shard, uint64_t sequence,
                        struct span *span)
{
    const struct replica *replica = &server->disk.replicas[shard];
    const effect_list *truth = &history.shards[shard];
    size_t seen = 0;
    for (size_t i = 0; i < replica->effects.count; i++) {
        const struct stamped_effect *stamped = &replica->effects.items[i];
        if (stamped->sequence <= sequence) {
            EXPECT(seen < truth->count && truth->items[seen++] == stamped->what,
                   "a read of shard %" PRIu32 " on %" PRIx64 " sees what has not happened", shard,
                   server->id);
        }
    }
    if (seen > 0 && span->least <= history_find(truth->items[seen - 1])->index) {
        span->least = history_find(truth->items[seen - 1])->index + 1;
    }
    if (seen < truth->count && span->most > history_find(truth->items[seen])->index) {
        span->most = history_find(truth->items[seen])->index;
    }
    EXPECT(span->least <= span->most,
           "a read of shard %" PRIu32 " on %" PRIx64 " at %" PRIx64 " is stale or torn", shard,
           server->id, sequence);
}

bool history_check_replica(const struct server *server, uint32_t shard)
{
    const struct replica *replica = &server->disk.replicas[shard];
    const effect_list *truth = &history.shards[shard];
    size_t count = disk_count_committed(&server->disk, shard);
    for (size_t i = 0; i < count; i++) {
        EXPECT(i < truth->count && truth->items[i] == replica->effects.items[i].what,
               "shard %" PRIu32 " on %" PRIx64 " has a history of its own", shard, server->id);
    }
    return count == truth->count;
}

void history_check_shard(uint32_t shard)
{
    const struct copies *copies = &sim.etcd->map.shards[shard];
    const effect_list *truth = &history.shards[shard];
    bool survives = false;
    for (const struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        const struct server *server = server_of(copy->member);
        if (!copy->is_in_sync || server == NULL) {
            continue;
        }
        survives = true;
        EXPECT(truth->count == 0 ||
                   (disk_count_durable(&server->disk, shard) >= truth->count &&
                    server->disk.replicas[shard].effects.items[truth->count - 1].what ==
                        truth->items[truth->count - 1]),
               "shard %" PRIu32 " is in sync on %" PRIx64 ", which lacks a write", shard,
               server->id);
    }
    EXPECT(survives || sim.was_fragile || sim.lost_disks > 1,
           "shard %" PRIu32 " is lost with one disk", shard);
    sim.is_ruined |= !survives;
}
