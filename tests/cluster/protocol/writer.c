/* The primary's writer. It takes one write at a time, and makes a group of it. */
#include "tests/cluster/protocol/sim.h"

static void finish(struct writer *writer, bool is_acknowledged)
{
    struct call *call = writer->queue[0];
    if (is_acknowledged) {
        history_check_acknowledgement(call->context, writer->attempt->is_given_up);
    }
    call_reply(call, is_acknowledged);
    memmove(writer->queue, writer->queue + 1, --writer->queue_count * sizeof(*writer->queue));
    writer->attempt = NULL;
}

static void abandon(struct server *server, bool is_acknowledged)
{
    struct writer *writer = &server->process.writer;
    history_give_up(writer->attempt);
    primary_abandon(server->process.primary, writer->order.sequence);
    finish(writer, is_acknowledged);
}

/* ---- Receipts ---- */

static bool *receipt(struct writer *writer, const struct write *write)
{
    while (writer->receipts.count <= write->id) {
        SURELY(VECTOR_PUSH(&writer->receipts, false));
    }
    return &writer->receipts.items[write->id];
}

static void load_receipts(struct server *server)
{
    struct writer *writer = &server->process.writer;
    writer->receipts.count = 0;
    for (size_t i = 0, count = disk_count_committed(&server->disk, 0); i < count; i++) {
        effect what = server->disk.replicas[0].effects.items[i].what;
        *receipt(writer, history_find(what)->write) |= what % PIECES == RECEIPT;
    }
}

/* ---- A group ---- */

void writer_conclude(void *context, enum group_fate fate)
{
    struct writer *writer = &((struct server *)context)->process.writer;
    EXPECT(writer->attempt != NULL, "a group is concluded twice");
    if (fate == GROUP_COMMITTED) {
        history_happen(writer->attempt);
        *receipt(writer, writer->attempt->write) = true;
    } else if (fate == GROUP_GIVEN_UP) {
        history_give_up(writer->attempt);
        tally.give_ups++;
    }
    finish(writer, fate == GROUP_COMMITTED);
}

static void add_effects(struct group_part *part, pith_bytes more)
{
    byte_buffer effects = {0};
    SURELY(buffer_append(&effects, part->effects.data, part->effects.size));
    SURELY(buffer_append(&effects, more.data, more.size));
    part->effects = keep_buffer(&effects);
}

/* Each write adds a node and two edges. */
static void commit(struct server *server, const struct moment *moment)
{
    struct writer *writer = &server->process.writer;
    const struct write *write = writer->attempt->write;
    effect what = writer->attempt->number * PIECES + RECEIPT;
    add_effects(&writer->parts[0], (pith_bytes){(const char *)&what, sizeof(what)});
    struct group_draft draft = {writer->order.sequence, writer->parts,     write->shard_count,
                                moment->nodes + 1,      moment->edges + 2, write->is_import};
    trouble_ambush();
    if (!succeeds(primary_commit(server->process.primary, &draft))) {
        history_give_up(writer->attempt);
        finish(writer, false);
    }
}

static void take_step(struct server *server);

static void end_apply(struct call *call)
{
    struct server *server = call->owner;
    if (call->succeeded) {
        struct group_part *part = &server->process.writer.parts[call->number];
        add_effects(part, call->answer);
        part->applied_bytes = part->effects.size;
        take_step(server);
    } else {
        primary_suspect(server->process.primary, call->member);
        abandon(server, false);
    }
    writer_advance(server);
}

/* A step applies one round to one shard. */
static void take_step(struct server *server)
{
    struct writer *writer = &server->process.writer;
    const struct write *write = writer->attempt->write;
    size_t first = !write->changes_shard_0;
    size_t changed = write->shard_count - first;
    struct moment moment;
    if (!primary_moment(server->process.primary, &moment)) {
        abandon(server, false);
        return;
    }
    if (writer->step == changed * write->rounds) {
        commit(server, &moment);
        return;
    }
    size_t index = first + writer->step % changed;
    uint32_t round = (uint32_t)(writer->step++ / changed);
    struct group_part *part = &writer->parts[index];
    if (round == 0) {
        uint64_t members[MAP_MAX_COPIES];
        size_t count = primary_list_replicas(server->process.primary, part->shard, members);
        if (count == 0) {
            abandon(server, false);
            return;
        }
        part->applier = members[chance(500) ? 0 : below(count)];
    }
    effect what = writer->attempt->number * PIECES + round;
    struct shipment shipment = {part->shard, moment.heads[part->shard], .is_applied = round > 0};
    struct order order = writer->order;
    order.shipments = &shipment;
    order.shipment_count = 1;
    order.changes = (pith_bytes){(const char *)&what, sizeof(what)};
    server_send(server, part->applier, &order, index, end_apply);
}

static void begin(struct server *server)
{
    struct writer *writer = &server->process.writer;
    struct write *write = writer->queue[0]->context;
    uint64_t term = primary_era(server->process.primary).term;
    if (writer->term != term) {
        writer->term = term;
        load_receipts(server);
    }
    writer->order.gaps = keep(writer->order.gaps, writer->order.gap_count * sizeof(struct gap));
    writer->attempt = history_attempt(write);
    writer->step = 0;
    for (size_t i = 0; i < write->shard_count; i++) {
        writer->parts[i] = (struct group_part){.shard = write->shards[i]};
    }
    TRACE("%" PRIx64 " begins write %zu as group %" PRIx64, server->id, write->id,
          writer->order.sequence);
    trouble_ambush();
    if (*receipt(writer, write)) {
        tally.repeated_writes++;
        abandon(server, true);
    } else {
        take_step(server);
    }
}

void writer_advance(struct server *server)
{
    struct writer *writer = &server->process.writer;
    while (writer->queue_count > 0 && writer->attempt == NULL) {
        enum primary_turn turn = server_has_lease(server)
                                     ? primary_begin(server->process.primary, &writer->order)
                                     : TURN_NOT_PRIMARY;
        if (turn == TURN_LATER) {
            return;
        }
        if (turn == TURN_TAKEN) {
            begin(server);
        } else {
            finish(writer, false);
        }
    }
}

void writer_serve(struct call *call)
{
    struct server *server = &sim.servers[call->to];
    struct writer *writer = &server->process.writer;
    if (writer->queue_count == MAX_QUEUED_WRITES) {
        call_reply(call, false);
        return;
    }
    writer->queue[writer->queue_count++] = call;
    writer_advance(server);
}
