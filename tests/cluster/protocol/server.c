/* A server's process: the host of a primary, a follower and a coordinator. */
#include "tests/cluster/protocol/sim.h"

#define TICK_NS (50 * MILLISECOND_NS)
#define DECISION_NS (250 * MILLISECOND_NS)

#define IN_PRIMARY(call) (sim.is_in_primary = true, (call), sim.is_in_primary = false)

size_t place_of(uint64_t member)
{
    return member & 0xff;
}

struct server *server_of(uint64_t member)
{
    struct server *server = &sim.servers[place_of(member)];
    return member != NO_MEMBER && server->id == member ? server : NULL;
}

uint64_t server_now_ns(const struct server *server)
{
    return server->clock_offset_ns + sim.now_ns / 1000 * server->clock_permille;
}

uint64_t server_session(const struct server *server)
{
    const struct process *process = &server->process;
    const struct attendee *attendee =
        process->outlook != NULL ? roster_find(&process->outlook->attendees, server->id) : NULL;
    return attendee != NULL && attendee->session == process->session ? process->session : 0;
}

bool server_has_lease(const struct server *server)
{
    return server->process.has_follower && server_session(server) != 0 &&
           server_now_ns(server) < server->process.trusted_until_ns;
}

/* ---- Obeying ---- */

static void serve_copy(struct call *call)
{
    const struct server *source = &sim.servers[call->to];
    call->answer = disk_export(&source->disk, (uint32_t)call->number);
    call_reply(call, source->process.has_follower);
}

static void end_copy(struct call *call)
{
    struct call *fetch = call->context;
    if (call->succeeded) {
        uint64_t position = disk_stage(&call->owner->disk, (uint32_t)call->number, call->answer);
        byte_buffer answer = {0};
        struct wire wire = wire_writer(&answer);
        WIRE_WORD(&wire, position);
        SURELY(wire_finish(&wire));
        fetch->answer = keep_buffer(&answer);
    }
    call_reply(fetch, call->succeeded);
}

static void trace_order(const struct call *call, const struct order *order, pith_status status)
{
    static const char *const kinds[] = {"sync", "apply", "prepare", "fetch", "adopt", "drop"};
    trace("%" PRIx64 " -> %" PRIx64 ": %s, epoch %" PRIu64 ", committed %" PRIx64 ", group %" PRIx64
          ", shard %" PRIu32 "%s %s",
          call->owner->id, call->member, kinds[order->kind], order->epoch, order->committed,
          order->sequence, order->shard, call->has_ended ? ", late" : "", status_message(status));
}

static void serve_order(struct call *call)
{
    struct server *server = &sim.servers[call->to];
    struct order order = {0};
    struct wire wire = wire_reader(call->request, &sim.arena);
    wire_order(&wire, &order, sim.shard_count);
    SURELY(wire_finish(&wire));
    if (!server->process.has_follower) {
        call_reply(call, false);
        return;
    }
    byte_buffer answer = {0};
    pith_status status = order.kind != ORDER_FETCH
                             ? follower_obey(&server->process.follower, &order, &answer)
                             : STATUS_OK;
    if (sim.traces) {
        trace_order(call, &order, status);
    }
    call->answer = keep_buffer(&answer);
    bool succeeded = succeeds(status);
    if (succeeded && order.kind != ORDER_FETCH) {
        EXPECT(order.epoch >= server->obeyed_epoch, "%" PRIx64 " obeys an old primary", server->id);
        server->obeyed_epoch = order.epoch;
    }
    tally.late_orders += succeeded && call->has_ended;
    if (order.kind == ORDER_FETCH) {
        call_start((struct call){server->place, place_of(order.source), server,
                                 .member = order.source, .serve = serve_copy, .end = end_copy,
                                 .number = order.shard, .context = call});
    } else if (server->process.is_dying) {
        tally.crashes_in_an_order++;
        server_crash(server);
    } else {
        clients_probe(server);
        call_reply(call, succeeded);
    }
}

void server_send(struct server *server, uint64_t member, const struct order *order, uint64_t number,
                 void (*end)(struct call *call))
{
    byte_buffer request = {0};
    struct wire wire = wire_writer(&request);
    wire_order(&wire, order, sim.shard_count);
    SURELY(wire_finish(&wire));
    call_start((struct call){server->place, place_of(member), server, .member = member,
                             .serve = serve_order, .end = end, .request = keep_buffer(&request),
                             .number = number});
}

/* ---- The primary's ports ---- */

static void end_order(struct call *call)
{
    if (!call->succeeded) {
        TRACE("%" PRIx64 " hears that %" PRIx64 " failed", call->owner->id, call->member);
    }
    IN_PRIMARY(primary_hear(call->owner->process.primary, call->number,
                            call->succeeded ? &call->answer : NULL));
    writer_advance(call->owner);
}

static void send_order(void *context, uint64_t member, const struct order *order, uint64_t ticket)
{
    bool was_in_primary = sim.is_in_primary;
    sim.is_in_primary = false;
    server_send(context, member, order, ticket, end_order);
    sim.is_in_primary = was_in_primary;
}

static void end_proposal(struct call *call)
{
    IN_PRIMARY(primary_end_proposal(call->owner->process.primary));
    writer_advance(call->owner);
}

static void propose(void *context, const struct cluster_map *map)
{
    bool was_in_primary = sim.is_in_primary;
    sim.is_in_primary = false;
    etcd_propose(context, map, false, end_proposal);
    sim.is_in_primary = was_in_primary;
}

static void conclude(void *context, enum group_fate fate)
{
    bool was_in_primary = sim.is_in_primary;
    sim.is_in_primary = false;
    writer_conclude(context, fate);
    sim.is_in_primary = was_in_primary;
}

/* ---- The coordinator ---- */

static void end_decision(struct call *call)
{
    call->owner->process.is_deciding = false;
}

static void check_decision(const struct snapshot *outlook, const struct cluster_map *map)
{
    const struct cluster_map *old = &outlook->map;
    EXPECT(map->epoch == old->epoch ||
               (!etcd_has_session(old->primary_session) && map_is_in_sync(old, 0, map->primary)),
           "the coordinator names a primary that it may not");
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        const struct copies *copies = &map->shards[shard];
        size_t attending = 0;
        for (const struct copy *copy = copies->items; copy < copies->items + copies->count;
             copy++) {
            EXPECT(!copy->is_in_sync || map_is_in_sync(old, shard, copy->member),
                   "the coordinator puts a copy in sync");
            attending += copy->is_in_sync && roster_find(&outlook->attendees, copy->member) != NULL;
        }
        EXPECT(map_count_in_sync(map, shard) == map_count_in_sync(old, shard) ||
                   attending >= map->replica_count,
               "the coordinator drops a copy of shard %" PRIu32 " too soon", shard);
    }
}

static void coordinate(struct server *server)
{
    struct process *process = &server->process;
    const roster *attendees = &process->outlook->attendees;
    if (attendees->count == 0 || attendees->items[0].session != process->session) {
        coordinator_reset(&process->coordinator);
        return;
    }
    if (process->is_deciding) {
        return;
    }
    struct cluster_map map;
    SURELY(map_copy(&process->outlook->map, &map));
    SURELY(coordinator_decide(&process->coordinator, attendees, server_now_ns(server), &map,
                              &process->is_deciding));
    if (process->is_deciding) {
        check_decision(process->outlook, &map);
        etcd_propose(server, &map, true, end_decision);
    }
    map_free(&map);
}

/* ---- Events ---- */

void server_observe(struct server *server, struct snapshot *outlook)
{
    struct process *process = &server->process;
    struct snapshot *old = process->outlook;
    process->outlook = outlook;
    if (map_was_removed(&outlook->map, server->id)) {
        server->is_retired = true;
        server_crash(server);
    } else if (outlook->map.revision != 0) {
        if (!process->has_follower) {
            disk_open_follower(server);
        }
        IN_PRIMARY(primary_observe(process->primary, &outlook->map, &outlook->attendees,
                                   server_session(server)));
        coordinate(server);
        writer_advance(server);
    }
    snapshot_release(old);
}

static void tick(void *data)
{
    struct server *server = data;
    struct process *process = &server->process;
    uint64_t now_ns = server_now_ns(server);
    etcd_attend(server);
    IN_PRIMARY(primary_tick(process->primary, now_ns));
    writer_advance(server);
    if (process->has_follower && now_ns >= process->decision_due_ns) {
        process->decision_due_ns = now_ns + DECISION_NS;
        coordinate(server);
    }
    after(TICK_NS, server, tick, server);
}

/* ---- Life and death ---- */

void server_start(struct server *server)
{
    if (server->process.is_running || server->is_retired) {
        return;
    }
    TRACE("%" PRIx64 " starts", server->id);
    server->life++;
    server->clock_offset_ns = below(1000 * SECOND_NS);
    server->process.is_running = true;
    server->process.coordinator.grace_ns = sim.grace_ns;
    struct primary_ports ports = {send_order, propose, conclude, server};
    SURELY(primary_create(server->id, sim.backlog_bytes, ports, &server->process.primary));
    after(below(TICK_NS), server, tick, server);
}

void server_crash(struct server *server)
{
    struct process *process = &server->process;
    if (!process->is_running) {
        return;
    }
    TRACE("%" PRIx64 " crashes", server->id);
    server->life++;
    server->is_silent = chance(500);
    primary_free(process->primary);
    follower_close(&process->follower);
    coordinator_reset(&process->coordinator);
    snapshot_release(process->outlook);
    snapshot_release(process->next_outlook);
    VECTOR_FREE(&process->writer.receipts);
    *process = (struct process){0};
    disk_crash(&server->disk);
}

static void give_disk(struct server *server)
{
    server->id = ++sim.disks_made << 8 | server->place;
    server->obeyed_epoch = 0;
    disk_create(&server->disk);
}

void server_wipe(struct server *server)
{
    server_crash(server);
    TRACE("%" PRIx64 " is wiped", server->id);
    history_wipe(server);
    disk_free(&server->disk);
    give_disk(server);
    tally.wiped_disks++;
    sim.lost_disks++;
}

struct server *server_add(void)
{
    EXPECT(sim.server_count < MAX_SERVERS, "there is no room for another server");
    struct server *server = &sim.servers[sim.server_count];
    *server = (struct server){sim.server_count++, .clock_permille = 950 + below(101)};
    give_disk(server);
    server_start(server);
    return server;
}
