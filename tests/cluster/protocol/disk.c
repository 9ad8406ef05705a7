/* A follower's storage, which fails, and crashes before or after it has done as it was told. */
#include "tests/cluster/protocol/sim.h"

void disk_create(struct disk *disk)
{
    *disk = (struct disk){.replicas = allot(sim.shard_count, sizeof(*disk->replicas))};
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        disk->replicas[shard].position = EMPTY_POSITION;
    }
}

void disk_free(struct disk *disk)
{
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        VECTOR_FREE(&disk->replicas[shard].effects);
    }
}

size_t disk_count_committed(const struct disk *disk, uint32_t shard)
{
    const struct replica *replica = &disk->replicas[shard];
    size_t count = replica->effects.count;
    while (count > 0 && replica->effects.items[count - 1].sequence > replica->position) {
        count--;
    }
    return count;
}

size_t disk_count_durable(const struct disk *disk, uint32_t shard)
{
    return disk->open.is_logged ? disk->replicas[shard].effects.count
                                : disk_count_committed(disk, shard);
}

static void append(struct replica *replica, pith_bytes effects, uint64_t sequence)
{
    for (size_t at = 0; at < effects.size; at += sizeof(effect)) {
        struct stamped_effect stamped = {.sequence = sequence};
        memcpy(&stamped.what, effects.data + at, sizeof(effect));
        SURELY(VECTOR_PUSH(&replica->effects, stamped));
    }
}

static void discard_open(struct disk *disk)
{
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        disk->replicas[shard].effects.count = disk_count_committed(disk, shard);
    }
    disk->open = (struct disk_group){0};
}

void disk_crash(struct disk *disk)
{
    if (!disk->open.is_logged) {
        discard_open(disk);
    }
    if (disk->unsynced.sequence != 0 && chance(500)) {
        disk->open = disk->unsynced;
        disk->committed = disk->open.committed_before;
        disk->nodes = disk->open.nodes_before;
        for (size_t i = 0; i < disk->open.order.shipment_count; i++) {
            const struct shipment *shipment = &disk->open.order.shipments[i];
            disk->replicas[shipment->shard].position = shipment->previous;
        }
        tally.lost_commits++;
    }
    disk->unsynced = (struct disk_group){0};
    disk->staged = (pith_bytes){0};
}

/* ---- Copies: a position, and then the effects ---- */

pith_bytes disk_export(const struct disk *disk, uint32_t shard)
{
    const struct replica *replica = &disk->replicas[shard];
    byte_buffer copy = {0};
    SURELY(buffer_append(&copy, &replica->position, sizeof(uint64_t)));
    for (size_t i = 0, count = disk_count_committed(disk, shard); i < count; i++) {
        SURELY(buffer_append(&copy, &replica->effects.items[i].what, sizeof(effect)));
    }
    return keep_buffer(&copy);
}

static uint64_t staged_position(const struct disk *disk)
{
    uint64_t position = UNKNOWN_POSITION;
    if (disk->staged.size > 0) {
        memcpy(&position, disk->staged.data, sizeof(position));
    }
    return position;
}

uint64_t disk_stage(struct disk *disk, uint32_t shard, pith_bytes copy)
{
    disk->staged_shard = shard;
    disk->staged = copy;
    return staged_position(disk);
}

/* ---- The operations ---- */

enum luck {
    LUCK_WORKS,
    LUCK_FAILS,
    LUCK_FAILS_LATE, /* after it has done its work */
};

/* Readers run on other threads, so they may come at this point. */
static enum luck draw_luck(struct server *server)
{
    if (server->process.is_dying) {
        return LUCK_FAILS;
    }
    clients_probe(server);
    server->process.is_dying = chance(sim.weather.storage_crash);
    if (server->process.is_dying || sim.now_ns < server->sick_until_ns ||
        chance(sim.weather.storage_failure)) {
        return chance(500) ? LUCK_FAILS : LUCK_FAILS_LATE;
    }
    return LUCK_WORKS;
}

/* For an operation that is all or nothing: only a crash hides that it was done. */
static bool does_work(struct server *server)
{
    enum luck luck = draw_luck(server);
    return luck == LUCK_WORKS || (luck == LUCK_FAILS_LATE && server->process.is_dying);
}

static pith_status outcome(const struct server *server, bool worked)
{
    return worked && !server->process.is_dying ? STATUS_OK
                                               : status_new(STATUS_INTERNAL, "the disk failed");
}

static enum luck open_group(struct server *server, const struct order *order)
{
    struct disk *disk = &server->disk;
    EXPECT(order->sequence > server->process.last_read, "a group opens under a reader");
    EXPECT(!disk->open.is_logged &&
               (disk->open.sequence == 0 || disk->open.sequence == order->sequence),
           "two groups are open at once");
    disk->open.sequence = order->sequence;
    return draw_luck(server);
}

/* The changes are the one effect that each of the shards gets. */
static pith_status apply(void *context, const struct order *order, byte_buffer *answer)
{
    struct server *server = context;
    enum luck luck = open_group(server, order);
    for (size_t i = 0; luck != LUCK_FAILS && i < order->shipment_count; i++) {
        append(&server->disk.replicas[order->shipments[i].shard], order->changes, order->sequence);
    }
    SURELY(buffer_append(answer, order->changes.data, order->changes.size));
    return outcome(server, luck == LUCK_WORKS);
}

/* Orders last until the end of the run. */
static pith_status prepare(void *context, const struct order *order)
{
    struct server *server = context;
    struct disk *disk = &server->disk;
    enum luck luck = open_group(server, order);
    if (luck != LUCK_FAILS) {
        for (size_t i = 0; i < order->shipment_count; i++) {
            const struct shipment *shipment = &order->shipments[i];
            append(&disk->replicas[shipment->shard], shipment->effects, order->sequence);
            tally.catch_ups += shipment->is_catch_up;
        }
        disk->open =
            (struct disk_group){order->sequence, true, *order, disk->committed, disk->nodes};
        disk->unsynced = (struct disk_group){0};
    }
    return outcome(server, luck == LUCK_WORKS);
}

static pith_status commit(void *context)
{
    struct server *server = context;
    struct disk *disk = &server->disk;
    if (!does_work(server)) {
        return outcome(server, false);
    }
    EXPECT(disk->open.is_logged, "a group is committed that was not logged");
    const struct order *order = &disk->open.order;
    for (size_t i = 0; i < order->shipment_count; i++) {
        uint32_t shard = order->shipments[i].shard;
        struct replica *replica = &disk->replicas[shard];
        for (size_t k = disk_count_committed(disk, shard); k < replica->effects.count; k++) {
            history_happen(history_find(replica->effects.items[k].what));
        }
        replica->position = order->sequence;
        (void)history_check_replica(server, shard);
    }
    disk->committed = order->sequence;
    disk->nodes = order->nodes;
    disk->unsynced = disk->open;
    disk->open = (struct disk_group){0};
    return outcome(server, true);
}

static pith_status undo(void *context)
{
    struct server *server = context;
    if (!does_work(server)) {
        return outcome(server, false);
    }
    struct order order = server->disk.open.order;
    discard_open(&server->disk);
    for (size_t i = 0; i < order.shipment_count; i++) {
        history_check_shard(order.shipments[i].shard);
    }
    return outcome(server, true);
}

static pith_status replace(void *context, const struct order *order)
{
    struct server *server = context;
    struct disk *disk = &server->disk;
    bool adopts = order->kind == ORDER_ADOPT;
    if ((adopts &&
         (disk->staged_shard != order->shard || staged_position(disk) != order->position)) ||
        !does_work(server)) {
        return outcome(server, false);
    }
    struct replica *replica = &disk->replicas[order->shard];
    replica->effects.count = 0;
    replica->position = adopts ? order->position : EMPTY_POSITION;
    if (adopts) {
        size_t skipped = sizeof(uint64_t);
        append(replica, (pith_bytes){disk->staged.data + skipped, disk->staged.size - skipped}, 0);
        disk->staged = (pith_bytes){0};
    }
    disk->unsynced = (struct disk_group){0};
    tally.copies += adopts;
    tally.drops += !adopts;
    history_check_shard(order->shard);
    clients_probe(server);
    return outcome(server, true);
}

void disk_open_follower(struct server *server)
{
    const struct disk *disk = &server->disk;
    uint64_t *positions = allot(sim.shard_count, sizeof(*positions));
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        positions[shard] = disk->replicas[shard].position;
    }
    struct stored stored = {disk->committed, positions, disk->nodes, 2 * disk->nodes,
                            disk->open.is_logged ? &disk->open.order : NULL};
    struct storage storage = {apply, prepare, commit, undo, replace, server};
    SURELY(
        follower_open(&server->process.follower, storage, &server->process.outlook->map, &stored));
    server->process.has_follower = true;
}
