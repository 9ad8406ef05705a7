/* A fake etcd, and each server's dealings with it. */
#include "cluster/lease.h"
#include "tests/cluster/protocol/sim.h"

#define EXPIRY_TICK_NS (100 * MILLISECOND_NS)

static struct {
    uint64_t last_session;
    uint64_t down_until_ns;
    uint64_t expiries_ns[MAX_SERVERS]; /* by place */
} etcd;

static bool is_down(void)
{
    return sim.now_ns < etcd.down_until_ns;
}

/* ---- Snapshots ---- */

static struct snapshot *snapshot_hold(struct snapshot *snapshot)
{
    snapshot->holders++;
    return snapshot;
}

void snapshot_release(struct snapshot *snapshot)
{
    if (snapshot != NULL && --snapshot->holders == 0) {
        map_free(&snapshot->map);
        VECTOR_FREE(&snapshot->attendees);
        memory_free(snapshot);
    }
}

/* With no map, and without any session at that place. */
static struct snapshot *next_snapshot(size_t vacated)
{
    struct snapshot *next = memory_zeroed(1, sizeof(*next));
    EXPECT(next != NULL, "out of memory");
    next->revision = sim.etcd != NULL ? sim.etcd->revision + 1 : 1;
    for (size_t i = 0; sim.etcd != NULL && i < sim.etcd->attendees.count; i++) {
        if (place_of(sim.etcd->attendees.items[i].id) != vacated) {
            SURELY(VECTOR_PUSH(&next->attendees, sim.etcd->attendees.items[i]));
        }
    }
    return next;
}

static void show(struct server *server, struct snapshot *snapshot)
{
    const struct snapshot *outlook = server->process.outlook;
    if (outlook == NULL || outlook->revision < snapshot->revision) {
        server_observe(server, snapshot);
    } else {
        snapshot_release(snapshot);
    }
}

static void watch(struct server *server);

static void deliver_outlook(void *data)
{
    struct server *server = data;
    struct snapshot *snapshot = server->process.next_outlook;
    server->process.next_outlook = NULL;
    show(server, snapshot);
    watch(server);
}

static void watch(struct server *server)
{
    struct process *process = &server->process;
    if (process->is_running && process->outlook != sim.etcd && process->next_outlook == NULL &&
        !is_down() && !network_is_cut(ETCD, server->place)) {
        process->next_outlook = snapshot_hold(sim.etcd);
        after(network_delay_ns(), server, deliver_outlook, server);
    }
}

static void publish(struct snapshot *next)
{
    if (next->map.revision == 0 && sim.etcd != NULL && sim.etcd->map.revision != 0) {
        SURELY(map_copy(&sim.etcd->map, &next->map));
    }
    snapshot_release(sim.etcd);
    sim.etcd = snapshot_hold(next);
    for (size_t i = 0; i < sim.server_count; i++) {
        watch(&sim.servers[i]);
    }
}

/* ---- Leases ---- */

bool etcd_has_session(uint64_t session)
{
    for (size_t i = 0; i < sim.etcd->attendees.count; i++) {
        if (sim.etcd->attendees.items[i].session == session) {
            return true;
        }
    }
    return false;
}

/* After an outage, every lease starts afresh. */
static void expire(void *unused)
{
    for (size_t i = sim.etcd->attendees.count; i-- > 0;) {
        size_t place = place_of(sim.etcd->attendees.items[i].id);
        if (is_down()) {
            etcd.expiries_ns[place] = sim.now_ns + LEASE_NS + EXPIRY_TICK_NS;
        } else if (etcd.expiries_ns[place] <= sim.now_ns) {
            TRACE("the lease of %" PRIx64 " ends", sim.etcd->attendees.items[i].id);
            publish(next_snapshot(place));
        }
    }
    after(EXPIRY_TICK_NS, NULL, expire, unused);
}

struct lease_call {
    uint64_t sent_ns;
    uint64_t session; /* 0 in the answer if it has ended */
};

static void serve_grant(struct call *call)
{
    if (is_down() || call->owner->process.grant != call) {
        return;
    }
    struct snapshot *next = next_snapshot(call->from);
    struct attendee attendee = {call->owner->id, .session = ++etcd.last_session};
    (void)snprintf(attendee.address, sizeof(attendee.address), "server%zu:1", call->from);
    SURELY(VECTOR_PUSH(&next->attendees, attendee));
    TRACE("%" PRIx64 " begins session %" PRIu64, attendee.id, attendee.session);
    etcd.expiries_ns[call->from] = sim.now_ns + LEASE_NS;
    ((struct lease_call *)call->context)->session = attendee.session;
    publish(next);
    call_reply(call, true);
}

static void end_grant(struct call *call)
{
    const struct lease_call *lease = call->context;
    struct process *process = &call->owner->process;
    process->grant = NULL;
    if (call->succeeded) {
        process->session = lease->session;
        process->trusted_until_ns = lease_trusted_until_ns(lease->sent_ns, LEASE_NS);
        server_observe(call->owner, snapshot_hold(sim.etcd));
    }
}

static void serve_renewal(struct call *call)
{
    struct lease_call *lease = call->context;
    if (is_down()) {
        return;
    }
    if (etcd_has_session(call->number)) {
        etcd.expiries_ns[call->from] = sim.now_ns + LEASE_NS;
        lease->session = call->number;
    }
    call_reply(call, true);
}

static void end_renewal(struct call *call)
{
    const struct lease_call *lease = call->context;
    struct process *process = &call->owner->process;
    uint64_t until_ns = lease_trusted_until_ns(lease->sent_ns, LEASE_NS);
    if (call->succeeded && process->session == call->number) {
        process->session = lease->session;
        process->trusted_until_ns = word_max(process->trusted_until_ns, until_ns);
    }
}

void etcd_attend(struct server *server)
{
    struct process *process = &server->process;
    struct lease_call lease = {.sent_ns = server_now_ns(server)};
    watch(server);
    if (process->outlook == NULL || process->grant != NULL ||
        lease.sent_ns < process->renewal_due_ns) {
        return;
    }
    process->renewal_due_ns = lease.sent_ns + lease_renewal_ns(LEASE_NS);
    bool is_new = process->session == 0;
    struct call *call = call_start(
        (struct call){server->place, ETCD, server, .serve = is_new ? serve_grant : serve_renewal,
                      .end = is_new ? end_grant : end_renewal, .number = process->session,
                      .context = keep(&lease, sizeof(lease))});
    process->grant = is_new ? call : NULL;
}

/* ---- The map ---- */

static void trace_map(const struct cluster_map *map)
{
    const struct cluster_map *old = &sim.etcd->map;
    trace("map %" PRId64 ": epoch %" PRIu64 ", settled %" PRIu64 ", primary %" PRIx64
          ", %zu members, %" PRIu32 " replicas, %zu gaps",
          map->revision, map->epoch, map->settled_epoch, map->primary, map->members.count,
          map->replica_count, map->gaps.count);
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        const struct copies *copies = &map->shards[shard];
        bool is_same = old->revision != 0 && old->shards[shard].count == copies->count;
        char line[MAP_MAX_COPIES * 40] = "";
        for (size_t i = 0; i < copies->count; i++) {
            const struct copy *copy = &copies->items[i];
            const struct copy *was = is_same ? map_find_copy(old, shard, copy->member) : NULL;
            is_same = was != NULL && was->is_in_sync == copy->is_in_sync &&
                      was->is_leaving == copy->is_leaving;
            (void)snprintf(line + strlen(line), 40, " %" PRIx64 "%s%s", copy->member,
                           copy->is_in_sync ? "" : "(behind)", copy->is_leaving ? "(leaving)" : "");
        }
        if (!is_same) {
            trace("  shard %" PRIu32 ":%s", shard, line);
        }
    }
}

static void tally_succession(const struct cluster_map *old, const struct cluster_map *map)
{
    tally.handovers += map->primary != old->primary && etcd_has_session(old->primary_session);
    const struct server *primary = server_of(map->primary);
    if (map->epoch == old->epoch && map->settled_epoch > old->settled_epoch && primary != NULL &&
        primary->disk.open.is_logged) {
        bool undoes = gaps_contain(map->gaps.items, map->gaps.count, primary->disk.open.sequence);
        tally.takeovers_that_undo += undoes;
        tally.takeovers_that_commit += !undoes;
    }
}

static bool store(pith_bytes bytes, int64_t revision)
{
    if (revision != sim.etcd->map.revision) {
        return false;
    }
    struct snapshot *next = next_snapshot(ETCD);
    SURELY(map_decode(bytes, next->revision, &next->map));
    if (sim.traces) {
        trace_map(&next->map);
    }
    trouble_ambush();
    sim.was_fragile |= next->map.least_copies == 1;
    tally_succession(&sim.etcd->map, &next->map);
    publish(next);
    for (uint32_t shard = 0; shard < sim.shard_count; shard++) {
        history_check_shard(shard);
    }
    return true;
}

static pith_bytes encode(const struct cluster_map *map)
{
    byte_buffer bytes = {0};
    SURELY(map_encode(map, &bytes));
    return keep_buffer(&bytes);
}

bool etcd_store(const struct cluster_map *map)
{
    return !is_down() && store(encode(map), map->revision);
}

struct transaction {
    int64_t revision;
    uint64_t coordinator_session; /* that it requires, or 0 */
    void (*end)(struct call *call);
};

static void serve_transaction(struct call *call)
{
    const struct transaction *transaction = call->context;
    const roster *attendees = &sim.etcd->attendees;
    if (is_down()) {
        return;
    }
    if (transaction->coordinator_session == 0 ||
        (attendees->count > 0 && attendees->items[0].session == transaction->coordinator_session)) {
        tally.late_transactions += store(call->request, transaction->revision) && call->has_ended;
    }
    call_reply(call, true);
}

static void end_transaction(struct call *call)
{
    if (call->succeeded) {
        show(call->owner, snapshot_hold(sim.etcd));
    }
    if (call->owner->life == call->owner_life) {
        ((const struct transaction *)call->context)->end(call);
    }
}

void etcd_propose(struct server *server, const struct cluster_map *map, bool as_coordinator,
                  void (*end)(struct call *call))
{
    struct transaction transaction = {map->revision, as_coordinator ? server_session(server) : 0,
                                      end};
    call_start((struct call){server->place, ETCD, server, .serve = serve_transaction,
                             .end = end_transaction, .request = encode(map),
                             .context = keep(&transaction, sizeof(transaction))});
}

/* ---- Starting and stopping ---- */

void etcd_start(void)
{
    memset(&etcd, 0, sizeof(etcd));
    publish(next_snapshot(ETCD));
    expire(NULL);
}

void etcd_stop(void)
{
    snapshot_release(sim.etcd);
}

void etcd_fail_for(uint64_t duration_ns)
{
    etcd.down_until_ns = sim.now_ns + duration_ns;
}
