#include "cluster/importing.h"

#include <inttypes.h>

#include "cluster/copying.h"
#include "cluster/keeper.h"
#include "cluster/leading.h"
#include "cluster/sequencer.h"
#include "rpc/client.h"
#include "runtime/log.h"
#include "store/ingest/import_host.h"
#include "store/replica/transfer.h"

#define REMINDER_NS (COPYING_IDLE_NS / 6)
/* The members that are left are given up once none has asked for a piece in this time. */
#define STALLED_NS (120000 * MS_NS)

struct importing {
    struct cluster *cluster;
    struct catalog *catalog;
    uint64_t term; /* in which the writes were held back */
    uint64_t nodes;
    uint64_t edges;

    struct arena arena;
    struct manifest *manifest; /* of what it adds */
    pith_bytes *copies;        /* by shard, each a shard_copy */
    VECTOR(struct message) stagings;
    atomic_bool is_given_up;
};

/* The sequencer's codes mean something else to a client. */
static pith_status for_client(pith_status status)
{
    enum status_code code = status_code(status);
    if (code != STATUS_ABORTED && code != STATUS_UNKNOWN && code != STATUS_FAILED_PRECONDITION) {
        return status;
    }
    pith_status told = status_new(STATUS_UNAVAILABLE, "%s: %s",
                                  code == STATUS_UNKNOWN ? "the import may have been committed"
                                                         : "nothing was imported",
                                  status_message(status));
    status_free(status);
    return told;
}

static pith_status pause_writes(void *context, struct catalog **catalog,
                                struct call_context *snapshot)
{
    struct importing *importing = context;
    TRY(for_client(sequencer_pause(importing->cluster, catalog, snapshot, &importing->term)));
    importing->catalog = *catalog;
    importing->nodes = snapshot->nodes;
    importing->edges = snapshot->edges;
    return STATUS_OK;
}

static void resume_writes(void *context)
{
    sequencer_resume(((struct importing *)context)->cluster);
}

/* ---- Describing what was built ---- */

static pith_status describe_shard(struct importing *importing, uint32_t shard, byte_buffer *bytes)
{
    struct shard_copy copy;
    TRY(shard_copy_make(importing->manifest, shard, &importing->arena, &copy));
    struct wire wire = wire_writer(bytes);
    wire_shard_copy(&wire, &copy);
    TRY(wire_finish(&wire));
    return bytes_copy(&importing->arena, buffer_bytes(bytes), &importing->copies[shard]);
}

static pith_status describe(struct importing *importing, const struct imported *imported)
{
    struct cluster *cluster = importing->cluster;
    const struct catalog *catalog = importing->catalog;
    TRY(manifest_successor(imported->added, &importing->manifest));
    for (size_t i = 0; i < catalog->undirected_count; i++) {
        TRY(manifest_add_undirected(importing->manifest, catalog->types.strings.items[i]));
    }
    for (size_t i = 0; i < imported->files->count; i++) {
        TRY(VECTOR_PUSH(&importing->manifest->files, imported->files->items[i]));
        TRY(transfer_put(cluster->db, &imported->files->items[i]));
    }
    importing->copies = arena_array(&importing->arena, cluster->shard_count, sizeof(pith_bytes));
    if (importing->copies == NULL) {
        return status_no_memory();
    }
    for (uint32_t shard = 0; shard < cluster->shard_count; shard++) {
        byte_buffer bytes = {0};
        pith_status status = describe_shard(importing, shard, &bytes);
        VECTOR_FREE(&bytes);
        TRY(status);
    }
    return STATUS_OK;
}

/* ---- Handing it out ---- */

static pith_status add_to_staging(struct importing *importing, uint64_t member, pith_bytes copy)
{
    size_t place = 0;
    while (place < importing->stagings.count && importing->stagings.items[place].member != member) {
        place++;
    }
    bool is_new = place == importing->stagings.count;
    TRY(is_new ? VECTOR_PUSH(&importing->stagings, (struct message){.member = member}) : STATUS_OK);
    struct wire wire = wire_writer(&importing->stagings.items[place].body);
    if (is_new) {
        WIRE_WORD(&wire, importing->cluster->member);
    }
    wire_plain(&wire, copy.data, copy.size);
    return wire_finish(&wire);
}

static void remind_members(struct cluster *cluster)
{
    byte_buffer body = {0};
    struct wire wire = wire_writer(&body);
    WIRE_WORD(&wire, cluster->member);
    struct broadcast broadcast = {0};
    pith_status status = wire_finish(&wire);
    if (status == STATUS_OK) {
        struct pace pace = {.deadline_ns = clock_now_ns() + REMINDER_NS};
        status = broadcast_ask(cluster, MESSAGE_STAGE, buffer_bytes(&body), pace, &broadcast);
    }
    status_free(status);
    broadcast_free(&broadcast);
    VECTOR_FREE(&body);
}

/* Those that have their files are reminded to keep them, while the slowest is still fetching. The
 * count includes the waiter itself. */
static void wait_for_stagings(struct importing *importing, struct countdown *waiter)
{
    struct cluster *cluster = importing->cluster;
    uint64_t progress_ns = clock_now_ns();
    uint64_t due_ns = progress_ns + REMINDER_NS;
    for (uint64_t pieces = 0; atomic_load(&waiter->left) > 1; keeper_nap(cluster)) {
        if (pieces != copying_pieces_given(cluster)) {
            pieces = copying_pieces_given(cluster);
            progress_ns = clock_now_ns();
        }
        if (clock_now_ns() - progress_ns > STALLED_NS || atomic_load(&cluster->is_overdue)) {
            atomic_store(&importing->is_given_up, true);
        }
        if (clock_now_ns() >= due_ns) {
            due_ns = clock_now_ns() + REMINDER_NS;
            remind_members(cluster);
        }
    }
    countdown_wait(waiter);
}

/* A member that fails to get its files cannot log the group, and is then left out like any other.
 */
static pith_status stage(struct importing *importing)
{
    struct cluster *cluster = importing->cluster;
    for (uint32_t shard = 0; shard < cluster->shard_count; shard++) {
        uint64_t members[MAP_MAX_COPIES];
        size_t count = leading_list_replicas(cluster, shard, members);
        for (size_t i = 0; i < count; i++) {
            TRY(add_to_staging(importing, members[i], importing->copies[shard]));
        }
    }
    struct countdown waiter;
    countdown_init(&waiter);
    for (size_t i = 0; i < importing->stagings.count; i++) {
        importing->stagings.items[i].call.pace.cancelled = &importing->is_given_up;
        message_start(cluster, MESSAGE_STAGE, &importing->stagings.items[i], &waiter);
    }
    wait_for_stagings(importing, &waiter);
    for (size_t i = 0; i < importing->stagings.count; i++) {
        const struct message *message = &importing->stagings.items[i];
        if (message->call.status != STATUS_OK) {
            log_write(LOG_WARNING, "member %016" PRIx64 " failed to fetch an import: %s",
                      message->member, status_message(message->call.status));
        }
    }
    return STATUS_OK;
}

static pith_status list_parts(struct importing *importing, struct group_draft *draft)
{
    uint32_t count = importing->cluster->shard_count;
    struct group_part *parts = arena_array(&importing->arena, count, sizeof(*parts));
    pith_status status = parts != NULL ? STATUS_OK : status_no_memory();
    byte_buffer effect = {0};
    for (uint32_t shard = 0; shard < count && status == STATUS_OK; shard++) {
        parts[shard] = (struct group_part){.shard = shard};
        effect.count = 0;
        status = effect_encode(&(struct effect){EFFECT_FILES, .data = importing->copies[shard]},
                               &effect);
        status = status_first(
            status, bytes_copy(&importing->arena, buffer_bytes(&effect), &parts[shard].effects));
    }
    VECTOR_FREE(&effect);
    draft->parts = parts;
    draft->part_count = count;
    return status;
}

static pith_status hand_out(struct importing *importing, const struct imported *imported)
{
    struct cluster *cluster = importing->cluster;
    struct group_draft draft = {.nodes = importing->nodes + imported->added_nodes,
                                .edges = importing->edges + imported->added_edges,
                                .brings_files = true};
    TRY(describe(importing, imported));
    TRY(list_parts(importing, &draft));
    TRY(stage(importing));
    struct order order;
    uint64_t term;
    TRY(leading_begin(cluster, &importing->arena, &order, &term));
    if (term != importing->term) {
        leading_abandon(cluster, order.sequence);
        return status_new(STATUS_ABORTED, "the primary has changed");
    }
    draft.sequence = order.sequence;
    return leading_commit(cluster, &draft, imported->added->numbering.direct_limit);
}

static pith_status commit(void *context, const struct imported *imported)
{
    struct importing *importing = context;
    copying_begin_use(importing->cluster);
    pith_status status = for_client(hand_out(importing, imported));
    copying_end_use(importing->cluster);
    database_discard(importing->cluster->db, imported->files);
    for (size_t i = 0; i < importing->stagings.count; i++) {
        message_free(&importing->stagings.items[i]);
    }
    VECTOR_FREE(&importing->stagings);
    manifest_release(importing->manifest);
    arena_free(&importing->arena);
    return status;
}

/* ---- Finding the primary ---- */

static pith_status pass_on(const struct cluster *cluster, const struct outlook *outlook,
                           const pith_import_options *options, pith_import_summary *summary)
{
    const struct attendee *primary = roster_find(&outlook->attendees, outlook->map.primary);
    if (primary == NULL) {
        return status_new(STATUS_UNAVAILABLE, "the cluster has no primary");
    }
    return client_pass_import(primary->address, cluster->options.peer_tls, outlook->map.id, options,
                              summary);
}

pith_status importing_run(void *context, const pith_import_options *options,
                          pith_import_summary *summary)
{
    struct cluster *cluster = context;
    struct call_context snapshot;
    struct pace pace = {.cancelled = &cluster->is_overdue};
    pith_status waited = database_take_snapshot(cluster->db, &pace, &snapshot); /* for a primary */
    TRY(status_recode(waited, STATUS_CANCELLED, STATUS_UNAVAILABLE));
    snapshot_release(&snapshot);
    struct outlook *outlook;
    TRY(cluster_joined_outlook(cluster, &outlook));
    struct importing importing = {.cluster = cluster};
    struct import_host host = {pause_writes, commit, resume_writes, &importing};
    pith_status status = outlook->map.primary == cluster->member
                             ? import_into(cluster->db, &host, options, summary)
                             : pass_on(cluster, outlook, options, summary);
    outlook_release(outlook);
    return status;
}
