/* Faults, and operators. */
#include "tests/cluster/protocol/sim.h"

enum {
    MOST_REPLICAS = 5,
    SPARE_PLACES = MOST_REPLICAS, /* for the servers that are added at the end */
};

static struct {
    uint64_t gap_ns; /* the longest between two faults */
    uint64_t kinds;  /* a bit for each that this run has */
} trouble;

/* The primary and the coordinator get more than their share. */
static struct server *choose_victim(void)
{
    const struct snapshot *etcd = sim.etcd;
    const struct copies *first = &etcd->map.shards[0];
    uint64_t member = NO_MEMBER;
    uint64_t draw = below(10);
    if (draw < 3) {
        member = etcd->map.primary;
    } else if (draw < 5) {
        member = first->items[below(first->count)].member;
    } else if (draw < 6 && etcd->attendees.count > 0) {
        member = etcd->attendees.items[0].id;
    }
    return &sim.servers[member != NO_MEMBER ? place_of(member) : below(sim.server_count)];
}

static uint64_t choose_duration_ns(void)
{
    return below((chance(500) ? 2 : 12) * SECOND_NS);
}

/* ---- Faults ---- */

static void restart(void *server)
{
    server_start(server);
}

static void crash(struct server *server)
{
    server_crash(server);
    after(choose_duration_ns(), NULL, restart, server);
}

static void crash_all(struct server *unused)
{
    (void)unused;
    for (size_t i = 0; i < sim.server_count; i++) {
        server_crash(&sim.servers[i]);
        after(below(3 * SECOND_NS), NULL, restart, &sim.servers[i]);
    }
}

static bool is_dispensable(const struct server *server)
{
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        const struct copies *copies = &sim.etcd->map.shards[shard];
        bool survives = false;
        for (size_t i = 0; i < copies->count; i++) {
            const struct server *holder = server_of(copies->items[i].member);
            survives |= copies->items[i].is_in_sync && holder != NULL && holder != server;
        }
        if (!survives) {
            return false;
        }
    }
    return true;
}

/* Some never come back. */
static void wipe(struct server *server)
{
    if (is_dispensable(server)) {
        server_wipe(server);
        server->is_retired = chance(250);
        after(choose_duration_ns(), NULL, restart, server);
    }
}

static void pause_process(struct server *server)
{
    if (server->process.is_running) {
        server->process.paused_until_ns = sim.now_ns + choose_duration_ns();
    }
}

static void sicken(struct server *server)
{
    server->sick_until_ns = sim.now_ns + choose_duration_ns();
}

enum ways {
    WAY_OUT = 1,
    WAY_IN = 2,
    WAYS_BOTH = WAY_OUT | WAY_IN,
};

static enum ways choose_ways(void)
{
    return chance(600) ? WAYS_BOTH : chance(500) ? WAY_OUT : WAY_IN;
}

static void cut(size_t place, size_t other, enum ways ways, uint64_t duration_ns)
{
    if (ways & WAY_OUT) {
        sim.cut_until_ns[place][other] = sim.now_ns + duration_ns;
    }
    if (ways & WAY_IN) {
        sim.cut_until_ns[other][place] = sim.now_ns + duration_ns;
    }
}

void trouble_isolate(const struct server *server, uint64_t duration_ns)
{
    enum ways ways = choose_ways();
    for (size_t i = 0; i < sim.server_count; i++) {
        cut(server->place, i, ways, duration_ns);
    }
}

static void isolate(struct server *server)
{
    trouble_isolate(server, choose_duration_ns());
}

static void cut_from_etcd(struct server *server)
{
    enum ways ways = choose_ways();
    cut(server->place, ETCD, ways, choose_duration_ns());
}

static void cut_link(struct server *server)
{
    enum ways ways = choose_ways();
    size_t other = choose_victim()->place;
    cut(server->place, other, ways, choose_duration_ns());
}

/* etcd is on the other side from the victim, or on both. */
static void split(struct server *server)
{
    bool is_with[MAX_SERVERS + 1] = {0};
    for (size_t i = 0; i < sim.server_count; i++) {
        is_with[i] = i == server->place || chance(400);
    }
    enum ways ways = choose_ways();
    uint64_t duration_ns = choose_duration_ns();
    size_t others = chance(500) ? ETCD + 1 : sim.server_count;
    for (size_t i = 0; i < sim.server_count; i++) {
        for (size_t k = 0; is_with[i] && k < others; k++) {
            if (!is_with[k]) {
                cut(i, k, ways, duration_ns);
            }
        }
    }
}

static void stop_etcd(struct server *unused)
{
    (void)unused;
    etcd_fail_for(choose_duration_ns());
}

/* ---- Operators. Their plans may be refused. ---- */

static struct cluster_map current_map(void)
{
    struct cluster_map map;
    SURELY(map_copy(&sim.etcd->map, &map));
    return map;
}

static void carry_out(struct cluster_map *map, pith_status planning)
{
    tally.operations += succeeds(planning) && etcd_store(map);
    map_free(map);
}

void operator_drain(const struct server *server, bool is_draining)
{
    struct cluster_map map = current_map();
    carry_out(&map, plan_drain(&map, &sim.etcd->attendees, server->id, is_draining));
}

static void drain(struct server *server)
{
    const struct member *member = map_find_member(&sim.etcd->map, server->id);
    operator_drain(server, member != NULL && !member->is_draining);
}

static void add(struct server *unused)
{
    (void)unused;
    if (sim.server_count < MAX_SERVERS - SPARE_PLACES) {
        server_add();
    }
}

static void remove_member(struct server *server)
{
    struct cluster_map map = current_map();
    uint64_t member = chance(500) ? server->id : map.members.items[below(map.members.count)].id;
    if (server_of(member) == NULL || is_dispensable(server_of(member))) {
        sim.lost_disks++;
        carry_out(&map, plan_remove(&map, &sim.etcd->attendees, member));
    }
    map_free(&map);
}

static void rebalance(struct server *unused)
{
    (void)unused;
    struct cluster_map map = current_map();
    carry_out(&map, plan_rebalance(&map, &sim.etcd->attendees));
}

static void set_replicas(struct server *unused)
{
    (void)unused;
    struct cluster_map map = current_map();
    carry_out(&map, plan_replicas(&map, &sim.etcd->attendees, 1 + (uint32_t)below(MOST_REPLICAS)));
}

/* ---- The schedule ---- */

static const struct {
    const char *name;
    void (*strike)(struct server *server);
    unsigned permille; /* that it is not passed over */
} kinds[] = {
    {"crash", crash, 1000},
    {"crash all", crash_all, 100},
    {"wipe", wipe, 300},
    {"pause", pause_process, 500},
    {"sicken", sicken, 300},
    {"isolate", isolate, 400},
    {"cut from etcd", cut_from_etcd, 400},
    {"cut a link", cut_link, 400},
    {"split", split, 300},
    {"stop etcd", stop_etcd, 150},
    {"drain or undrain", drain, 600},
    {"add a server", add, 300},
    {"remove", remove_member, 300},
    {"rebalance", rebalance, 200},
    {"set replicas", set_replicas, 400},
};

static void strike(void *unused)
{
    (void)unused;
    if (!sim.is_troubled) {
        return;
    }
    size_t kind = below(COUNT_OF(kinds));
    while ((trouble.kinds >> kind & 1) == 0 || !chance(kinds[kind].permille)) {
        kind = below(COUNT_OF(kinds));
    }
    struct server *victim = choose_victim();
    TRACE("%s: %" PRIx64, kinds[kind].name, victim->id);
    kinds[kind].strike(victim);
    /* This is for those that crashed in an order. */
    after(choose_duration_ns(), NULL, restart, &sim.servers[below(sim.server_count)]);
}

static void keep_striking(void *unused)
{
    if (sim.is_troubled) {
        strike(NULL);
        after(below(chance(200) ? 20 * MILLISECOND_NS : trouble.gap_ns), NULL, keep_striking,
              unused);
    }
}

void trouble_ambush(void)
{
    if (chance(sim.weather.ambush)) {
        after(below(2 * MILLISECOND_NS), NULL, strike, NULL);
    }
}

static unsigned choose_rate(unsigned most_permille)
{
    return chance(500) ? (unsigned)below(most_permille + 1) : 0;
}

/* Each run has only some kinds of trouble, so that no kind always hides another. */
void trouble_start(void)
{
    unsigned scale = sim.server_count > 20 ? 5 : 1;
    sim.is_troubled = true;
    sim.weather.loss = choose_rate((chance(200) ? 250 : 60) / scale);
    sim.weather.delay = choose_rate(200);
    sim.weather.stall = choose_rate(15 / scale);
    sim.weather.storage_failure = choose_rate(40 / scale);
    sim.weather.storage_crash = choose_rate(8 / scale);
    sim.weather.ambush = choose_rate(150 / scale);
    sim.weather.starvation = chance(200) ? choose_rate(100) : 0;
    trouble.gap_ns = SECOND_NS / 2 + below(6 * SECOND_NS);
    trouble.kinds = 1 + below(word_mask(COUNT_OF(kinds)));
    trouble.kinds |= chance(500) ? random_next(&sim.random) : 0;
    after(below(trouble.gap_ns), NULL, keep_striking, NULL);
}

void trouble_end(void)
{
    const struct cluster_map *map = &sim.etcd->map;
    TRACE("the trouble ends");
    sim.is_troubled = false;
    sim.weather = (struct weather){0};
    memset(sim.cut_until_ns, 0, sizeof(sim.cut_until_ns));
    etcd_fail_for(0);
    size_t hosts = 0;
    for (size_t i = 0; i < sim.server_count; i++) {
        struct server *server = &sim.servers[i];
        const struct member *member = map_find_member(map, server->id);
        server->sick_until_ns = 0;
        server_start(server);
        hosts += !server->is_retired && !map_was_removed(map, server->id) &&
                 (member == NULL || !member->is_draining);
    }
    for (; hosts < map->replica_count; hosts++) {
        server_add();
    }
}
