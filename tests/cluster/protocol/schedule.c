/* One run: a cluster of some shape, a story, and the cluster's return to health. */
#include "tests/cluster/protocol/sim.h"

#define STEP_NS (100 * MILLISECOND_NS)
#define FAILOVER_NS (10 * SECOND_NS)
#define RECOVERY_NS (60 * SECOND_NS)
#define AMPLE_BACKLOG_BYTES ((size_t)1 << 20)

enum {
    WRITERS = 2,
    CLIENTS = WRITERS + 1,
};

static struct client *clients[CLIENTS];

/* ---- Health. Each returns what is amiss, or NULL. ---- */

static const char *examine_copies(uint32_t loads[MAX_SERVERS])
{
    const struct cluster_map *map = &sim.etcd->map;
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        const struct copies *copies = &map->shards[shard];
        if (copies->count != map->replica_count) {
            return "a shard has the wrong number of copies";
        }
        for (const struct copy *copy = copies->items; copy < copies->items + copies->count;
             copy++) {
            const struct server *server = server_of(copy->member);
            if (server == NULL || !copy->is_in_sync || copy->is_leaving) {
                return "a copy is lost, behind or leaving";
            }
            loads[server->place]++;
        }
    }
    return NULL;
}

static const char *examine_map(void)
{
    const struct cluster_map *map = &sim.etcd->map;
    uint32_t loads[MAX_SERVERS] = {0};
    const char *complaint = examine_copies(loads);
    if (complaint != NULL) {
        return complaint;
    }
    uint64_t least = UINT64_MAX;
    uint64_t most = 0;
    for (size_t i = 0; i < sim.server_count; i++) {
        const struct server *server = &sim.servers[i];
        const struct member *member = map_find_member(map, server->id);
        if (!server->is_retired && (member == NULL || !server_has_lease(server))) {
            return "a server has not joined";
        }
        if (member != NULL && !member->is_draining) {
            least = word_min(least, loads[i]);
            most = word_max(most, loads[i]);
        }
    }
    if (most > least + 1 || plan_count_moves(map) > 0) {
        return "the loads are uneven";
    }
    if (!map_primary_attends(map, &sim.etcd->attendees) || map->settled_epoch != map->epoch) {
        return "no primary has taken over";
    }
    return map->least_copies != map_wanted_least_copies(map) ? "the least copies are wrong" : NULL;
}

static const char *examine_disks(void)
{
    const struct cluster_map *map = &sim.etcd->map;
    size_t members = 0;
    for (const struct server *server = sim.servers; server < sim.servers + sim.server_count;
         server++) {
        members += !server->is_retired;
        for (uint32_t shard = 0; !server->is_retired && shard < sim.shard_count; shard++) {
            if (map_find_copy(map, shard, server->id) == NULL) {
                if (server->disk.replicas[shard].position != EMPTY_POSITION) {
                    return "a spare copy is not dropped";
                }
            } else if (!history_check_replica(server, shard)) {
                return "a replica has not committed everything";
            }
        }
        if (!server->is_retired && server->disk.open.sequence != 0) {
            return "a group is left open";
        }
    }
    return members == map->members.count && map->gaps.count > 0 ? "gaps are kept" : NULL;
}

static const char *examine_clients(void)
{
    for (size_t i = 0; i < CLIENTS; i++) {
        if (clients[i] != NULL && clients[i]->is_busy) {
            return "a request does not succeed";
        }
    }
    return NULL;
}

static const char *examine_all(void)
{
    const char *complaint = examine_clients();
    complaint = complaint != NULL ? complaint : examine_map();
    return complaint != NULL ? complaint : examine_disks();
}

/* Returns how long it took. */
static uint64_t await(const char *(*examine)(void), uint64_t most_ns)
{
    uint64_t start_ns = sim.now_ns;
    for (const char *complaint = examine(); complaint != NULL && !sim.is_ruined;
         complaint = examine()) {
        EXPECT(sim.now_ns - start_ns < most_ns, "after %" PRIu64 " s, %s", most_ns / SECOND_NS,
               complaint);
        run_for(STEP_NS);
    }
    return sim.now_ns - start_ns;
}

/* ---- Stories ---- */

static void start_clients(void)
{
    for (size_t i = 0; i < CLIENTS; i++) {
        clients[i] = i < WRITERS ? client_start_writing(true, NULL) : client_start_reading(true);
    }
}

static void endure_trouble(void)
{
    start_clients();
    trouble_start();
    run_for(5 * SECOND_NS + below(40 * SECOND_NS));
    trouble_end();
}

static const struct client *awaited_client;

static const char *examine_awaited_client(void)
{
    return awaited_client->is_busy ? "writes have not resumed" : NULL;
}

/* Half of the time no write is under way, from which the primary could learn of its plight. */
static void lose_the_primary(void)
{
    if (chance(500)) {
        start_clients();
    }
    run_for(SECOND_NS + below(2 * SECOND_NS));
    struct server *primary = server_of(sim.etcd->map.primary);
    if (chance(400)) {
        server_crash(primary);
    } else {
        TRACE("%" PRIx64 " is cut off", primary->id);
        trouble_isolate(primary, RECOVERY_NS);
    }
    run_for(10 * MILLISECOND_NS);
    awaited_client = client_start_writing(false, primary);
    uint64_t taken_ns = await(examine_awaited_client, FAILOVER_NS);
    tally.slowest_failover_ns = word_max(tally.slowest_failover_ns, taken_ns);
    tally.failovers++;
    trouble_end();
}

/* With no faults, the moves end while the writes go on, and none of those is given up. */
static void grow_and_shrink(void)
{
    uint64_t give_ups = tally.give_ups;
    start_clients();
    run_for(below(2 * SECOND_NS));
    server_add();
    (void)await(examine_map, RECOVERY_NS);
    operator_drain(&sim.servers[chance(500) ? place_of(sim.etcd->map.primary) : 0], true);
    (void)await(examine_map, RECOVERY_NS);
    EXPECT(tally.give_ups == give_ups, "a write is given up although nothing failed");
}

/* ---- A run ---- */

static bool may_allocate(size_t size)
{
    (void)size;
    return !sim.is_in_primary || !chance(sim.weather.starvation);
}

/* The size is by the seed, so that any 200 in a row have some large clusters. */
static size_t choose_server_count(void)
{
    if (sim.seed % 200 == 0) {
        tally.runs_of_100_servers++;
        return 100;
    }
    if (sim.seed % 50 == 0) {
        return 9 + below(40);
    }
    return chance(500) ? 3 + below(3) : 1 + below(8);
}

static const char *examine_attendance(void)
{
    return sim.etcd->attendees.count < sim.server_count ? "a server does not attend" : NULL;
}

static void set_up(void)
{
    size_t servers = choose_server_count();
    uint32_t replicas = (uint32_t)word_min(servers, chance(600) ? 3 : 1 + below(5));
    sim.shard_count = 1 + (uint32_t)below((chance(700) ? 1 : 4) * servers + 2);
    sim.backlog_bytes = chance(500) ? AMPLE_BACKLOG_BYTES : below(1500);
    sim.grace_ns = below(10 * SECOND_NS);
    sim.import_permille = chance(300) ? 100 : 0;
    sim.think_ns = (chance(150) ? 60 : 600) * MILLISECOND_NS;
    history_start();
    etcd_start();
    for (size_t i = 0; i < servers; i++) {
        server_add();
    }
    (void)await(examine_attendance, SECOND_NS);
    struct cluster_map map;
    SURELY(plan_init(&sim.etcd->attendees, 1, sim.shard_count, replicas, &map));
    EXPECT(etcd_store(&map), "the first map is refused");
    map_free(&map);
}

static void recover(void)
{
    for (size_t i = 0; i < CLIENTS; i++) {
        if (clients[i] != NULL) {
            clients[i]->goes_on = false;
        }
    }
    uint64_t taken_ns = await(examine_all, RECOVERY_NS);
    clients[0] = client_start_writing(false, NULL);
    clients[1] = client_start_reading(false);
    taken_ns += await(examine_all, RECOVERY_NS);
    tally.slowest_recovery_ns = word_max(tally.slowest_recovery_ns, taken_ns);
}

static void tear_down(void)
{
    sim.traces = false;
    for (size_t i = 0; i < sim.server_count; i++) {
        server_crash(&sim.servers[i]);
        disk_free(&sim.servers[i].disk);
    }
    etcd_stop();
    history_stop();
    clients_clear();
    events_clear();
    memset(clients, 0, sizeof(clients));
    arena_free(&sim.arena);
}

void schedule_run(uint64_t seed, bool traces)
{
    memset(&sim, 0, sizeof(sim));
    sim.seed = sim.random.state = seed;
    sim.random.state = random_next(&sim.random);
    sim.traces = traces;
    memory_set_gate(may_allocate);
    set_up();
    uint64_t story = below(10);
    if (story == 0 && sim.server_count >= 3 && sim.etcd->map.replica_count >= 2) {
        lose_the_primary();
    } else if (story == 1 && sim.backlog_bytes == AMPLE_BACKLOG_BYTES) {
        grow_and_shrink();
    } else {
        endure_trouble();
    }
    recover();
    tally.ruined_runs += sim.is_ruined;
    tear_down();
    memory_set_gate(NULL);
}
