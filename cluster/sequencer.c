#include "cluster/sequencer.h"

#include "cluster/applying.h"
#include "cluster/congestion.h"
#include "cluster/leading.h"
#include "store/replica/replica.h"
#include "store/write/admission.h"

struct sequencer {
    struct cluster *cluster;
    pthread_t thread;
    struct inbox inbox;
    struct turnstile turn;

    /* The rest is for whoever has the turn. */
    uint64_t term; /* of the catalog and the receipts */
    struct catalog catalog;
    struct receipts receipts;
    uint64_t receipt_bytes;
    struct shard_part parts[PITH_MAX_SHARDS];
    struct applying applying;
};

/* ---- What it must remember ---- */

static pith_status load_receipts(struct sequencer *sequencer)
{
    byte_buffer stored = {0};
    receipts_free(&sequencer->receipts);
    pith_status status = replica_save_receipts(sequencer->cluster->db->replica, &stored);
    if (status == STATUS_OK) {
        status = receipts_load(&sequencer->receipts, buffer_bytes(&stored));
    }
    VECTOR_FREE(&stored);
    return status;
}

/* A shard with no replica is left out of the catalog until it has one. */
static pith_status recall(struct sequencer *sequencer, uint64_t term,
                          const struct call_context *snapshot)
{
    struct cluster *cluster = sequencer->cluster;
    struct catalog *catalog = &sequencer->catalog;
    if (term != sequencer->term) {
        catalog_free(catalog);
        TRY(load_receipts(sequencer));
        sequencer->term = term;
    }
    bool is_wanted[PITH_MAX_SHARDS];
    bool is_lacking = false;
    for (uint32_t shard = 0; shard < cluster->shard_count; shard++) {
        uint64_t members[MAP_MAX_COPIES];
        bool is_known = catalog->is_loaded && catalog->next_locals[shard] != NO_NODE;
        is_lacking |= !is_known && leading_list_replicas(cluster, shard, members) > 0;
    }
    for (uint32_t shard = 0; shard < cluster->shard_count && is_lacking; shard++) {
        uint64_t members[MAP_MAX_COPIES];
        is_wanted[shard] = leading_list_replicas(cluster, shard, members) > 0;
    }
    TRY(is_lacking ? catalog_load(catalog, cluster->db, snapshot, is_wanted) : STATUS_OK);
    return catalog->is_loaded ? STATUS_OK : status_new(STATUS_ABORTED, "the replicas are changing");
}

/* ---- One group ---- */

static pith_status check_shard(struct sequencer *sequencer, uint32_t shard, bool *is_checked)
{
    if (is_checked[shard]) {
        return STATUS_OK;
    }
    is_checked[shard] = true;
    TRY(leading_check_replicas(sequencer->cluster, shard));
    return sequencer->catalog.next_locals[shard] != NO_NODE
               ? STATUS_OK
               : status_new(STATUS_ABORTED, "the replicas are changing");
}

/* A write to a shard that is down fails here, and not in its lookups. So does one that has a
 * receipt, which a takeover may have left on too few disks. */
static pith_status check_shards(struct sequencer *sequencer, const struct group *group)
{
    const struct numbering *numbering = &group->caller.context.numbering;
    bool is_checked[PITH_MAX_SHARDS] = {0};
    TRY(check_shard(sequencer, 0, is_checked));
    for (const struct write *write = group->writes; write < group->writes + group->write_count;
         write++) {
        pith_op op = write->request->op;
        for (size_t end = 0; write->status == STATUS_OK && end < (op_is_on_edge(op) ? 2 : 1);
             end++) {
            TRY(check_shard(sequencer,
                            op_is_on_text(op)
                                ? numbering_shard_of_text(numbering, write->names[end])
                                : numbering_shard_of_id(numbering, write->names[end]),
                            is_checked));
        }
    }
    return STATUS_OK;
}

/* The receipts go with shard 0, so the next primary has them. */
static pith_status draft_group(struct sequencer *sequencer, struct group *group,
                               byte_buffer *receipts, struct group_draft *draft)
{
    struct cluster *cluster = sequencer->cluster;
    struct group_part *parts =
        arena_array(group->caller.rows, cluster->shard_count, sizeof(*parts));
    if (parts == NULL) {
        return status_no_memory();
    }
    TRY(group_list_receipts(group, receipts));
    TRY(receipts_reserve(&sequencer->receipts, receipts->count / sizeof(struct receipt)));
    budget_recharge(&cluster->db->budget, USE_LOGS, &sequencer->receipt_bytes,
                    receipts_memory_bytes(&sequencer->receipts));
    *draft =
        (struct group_draft){sequencer->applying.order.sequence, parts,
                             .nodes = group->caller.context.nodes + (uint64_t)group->added_nodes,
                             .edges = group->caller.context.edges + (uint64_t)group->added_edges};
    for (uint32_t shard = 0; shard < cluster->shard_count; shard++) {
        struct application *application = &sequencer->applying.shards[shard];
        size_t applied_bytes = application->effects.count;
        if (shard == 0 && receipts->count > 0) {
            struct effect effect = {EFFECT_RECEIPTS, .data = buffer_bytes(receipts)};
            TRY(effect_encode(&effect, &application->effects));
        }
        if (shard == 0 || application->applier != NO_MEMBER) {
            parts[draft->part_count++] = (struct group_part){
                shard, buffer_bytes(&application->effects), application->applier, applied_bytes};
        }
    }
    return STATUS_OK;
}

static pith_status apply_and_commit(struct sequencer *sequencer, struct group *group,
                                    byte_buffer *receipts)
{
    struct group_draft draft;
    TRY(group_apply(group));
    TRY(draft_group(sequencer, group, receipts, &draft));
    TRY(leading_commit(sequencer->cluster, &draft, group->caller.context.numbering.direct_limit));
    status_free(receipts_load(&sequencer->receipts, buffer_bytes(receipts))); /* there is room */
    return STATUS_OK;
}

static pith_status run_begun(struct sequencer *sequencer, struct group *group, uint64_t term,
                             const struct submission *submissions)
{
    struct pace at_once = {.deadline_ns = clock_now_ns()};
    TRY(database_take_snapshot(sequencer->cluster->db, &at_once, &group->caller.context));
    if (group->caller.context.sequence + 1 != sequencer->applying.order.sequence) {
        return status_new(STATUS_ABORTED, "the primary is changing");
    }
    TRY(recall(sequencer, term, &group->caller.context));
    TRY(group_admit(group, submissions, &sequencer->receipts));
    TRY(check_shards(sequencer, group));
    byte_buffer receipts = {0};
    pith_status status =
        group_has_work(group) ? apply_and_commit(sequencer, group, &receipts) : STATUS_OK;
    VECTOR_FREE(&receipts);
    return status;
}

static void clear_group(struct sequencer *sequencer)
{
    for (uint32_t shard = 0; shard < sequencer->cluster->shard_count; shard++) {
        VECTOR_FREE(&sequencer->parts[shard].changes);
    }
    applying_clear(&sequencer->applying);
}

/* Returns whether a shard was short of replicas. */
static bool serve(struct sequencer *sequencer, struct submission *submissions)
{
    struct cluster *cluster = sequencer->cluster;
    struct arena rows = {0};
    struct arena scratch = {0};
    struct group group = {.caller = {.db = cluster->db, .rows = &rows, .scratch = &scratch},
                          .catalog = &sequencer->catalog,
                          .parts = sequencer->parts};
    uint64_t term;
    congestion_wait(cluster);
    pith_status failure = leading_begin(cluster, &rows, &sequencer->applying.order, &term);
    if (failure == STATUS_OK) {
        failure = run_begun(sequencer, &group, term, submissions);
        leading_abandon(cluster,
                        sequencer->applying.order.sequence); /* unless it went on to be committed */
    }
    bool is_short = status_code(failure) == STATUS_FAILED_PRECONDITION;
    group_answer(&group, submissions, failure);
    snapshot_release(&group.caller.context);
    clear_group(sequencer);
    status_free(failure);
    arena_free(&scratch);
    arena_free(&rows);
    return is_short;
}

/* One server's writes to a shard that is down must not fail another's. */
static void serve_each(struct sequencer *sequencer, struct submission *submissions)
{
    for (struct submission *each = submissions, *next; each != NULL; each = next) {
        for (size_t i = 0; i < each->request_count; i++) {
            status_free(each->answers[i].status);
        }
        next = each->next;
        each->next = NULL;
        (void)serve(sequencer, each);
        each->next = next;
    }
}

static void *sequencer_main(void *argument)
{
    struct sequencer *sequencer = argument;
    for (struct submission *submissions; inbox_take(&sequencer->inbox, 0, &submissions);) {
        turnstile_enter(&sequencer->turn);
        if (serve(sequencer, submissions) && submissions->next != NULL) {
            serve_each(sequencer, submissions);
        }
        turnstile_leave(&sequencer->turn);
        submissions_done(submissions);
    }
    return NULL;
}

/* ---- The interface ---- */

void sequencer_submit(struct cluster *cluster, struct submission *submission)
{
    inbox_add(&cluster->sequencer->inbox, submission);
}

void sequencer_apply(struct cluster *cluster, struct shard_call *calls, size_t count,
                     struct arena *scratch)
{
    applying_exchange(&cluster->sequencer->applying, calls, count, scratch);
}

pith_status sequencer_pause(struct cluster *cluster, struct catalog **catalog,
                            struct call_context *snapshot, uint64_t *term)
{
    struct sequencer *sequencer = cluster->sequencer;
    turnstile_enter(&sequencer->turn);
    *catalog = &sequencer->catalog;
    *term = leading_term(cluster);
    for (uint32_t shard = 0; shard < cluster->shard_count; shard++) {
        TRY(leading_check_replicas(cluster, shard));
    }
    TRY(database_take_snapshot(cluster->db, &(struct pace){0}, snapshot));
    return catalog_load(*catalog, cluster->db, snapshot, NULL);
}

void sequencer_resume(struct cluster *cluster)
{
    catalog_free(&cluster->sequencer->catalog);
    turnstile_leave(&cluster->sequencer->turn);
}

pith_status sequencer_start(struct cluster *cluster)
{
    struct sequencer *sequencer = memory_zeroed(1, sizeof(*sequencer));
    if (sequencer == NULL) {
        return status_no_memory();
    }
    sequencer->cluster = sequencer->applying.cluster = cluster;
    sequencer->inbox = (struct inbox)INBOX_INITIALIZER;
    sequencer->turn = (struct turnstile)TURNSTILE_INITIALIZER;
    pith_status status =
        thread_start(&sequencer->thread, "pith-sequencer", sequencer_main, sequencer);
    if (status != STATUS_OK) {
        memory_free(sequencer);
        return status;
    }
    cluster->sequencer = sequencer;
    return STATUS_OK;
}

void sequencer_stop(struct cluster *cluster)
{
    struct sequencer *sequencer = cluster->sequencer;
    if (sequencer == NULL) {
        return;
    }
    inbox_close(&sequencer->inbox);
    pthread_join(sequencer->thread, NULL);
    catalog_free(&sequencer->catalog);
    receipts_free(&sequencer->receipts);
    budget_recharge(&cluster->db->budget, USE_LOGS, &sequencer->receipt_bytes, 0);
    memory_free(sequencer);
}
