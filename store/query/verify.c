/* Checks a database from its files, as a reader that had just opened it would find them: every
 * checksum, every record and list, and that the shards agree with each other and with the totals.
 */
#include <inttypes.h>

#include "runtime/workspace.h"
#include "store/query/query.h"
#include "store/query/verify.h"
#include "store/shard/graph_merge.h"

struct inspection {
    const struct file *directory;
    const struct numbering *numbering;
    uint32_t shard;
    struct stack stack;
    struct arena arena;
    struct text_span queued[QUEUED_SPANS];
    struct reading reading;
    uint64_t number; /* of the node whose edges are being read */
    struct shard_digest *digest;
};

static pith_status inconsistent(const struct inspection *inspection, const char *what)
{
    return status_new(STATUS_DATA_LOSS,
                      "%s is damaged: on shard %" PRIu32 ", node number %" PRIu64 " %s",
                      inspection->directory->path, inspection->shard, inspection->number, what);
}

static pith_status read_edge_record(struct inspection *inspection,
                                    const struct stacked_group *stacked, uint64_t index)
{
    struct arena mark = inspection->arena;
    struct record record;
    TRY(stacked_group_record(stacked, index, &inspection->reading, &record));
    TRY(reading_flush(&inspection->reading));
    arena_rewind(&inspection->arena, &mark);
    return STATUS_OK;
}

static pith_status inspect_edges(void *context, const struct stacked_group *stacked,
                                 struct interval run)
{
    struct inspection *inspection = context;
    const struct edge_kind *kind = stacked->group.kind;
    uint64_t seed = hash_bytes(kind->type->name) + kind->flags * 2 + kind->type->is_undirected;
    struct edge_place cursor = edge_group_seek(&stacked->group, run.start);
    for (uint64_t i = run.start; i < run.end; i++) {
        struct {
            uint64_t ends[2];
            int64_t timestamp;
        } edge;
        edge.ends[stacked->side] = inspection->number;
        edge_group_next(&stacked->group, &cursor, &edge.ends[1 - stacked->side], &edge.timestamp);
        inspection->digest->edges[stacked->side] += XXH3_64bits_withSeed(&edge, sizeof(edge), seed);
        TRY(pace_check_at(inspection->reading.pace, inspection->digest->halves[stacked->side]++));
        if (stacked->side == PITH_OUT && (kind->flags & EDGE_HAS_PROPERTIES) != 0) {
            TRY(read_edge_record(inspection, stacked, i));
        }
    }
    return STATUS_OK;
}

static pith_status inspect_id(struct inspection *inspection, const struct place *place)
{
    if (inspection->number < inspection->numbering->direct_limit) {
        return STATUS_OK;
    }
    pith_bytes id;
    uint64_t local;
    TRY(place_id(place, &inspection->arena, &id));
    TRY(stack_find_id(&inspection->stack, id, &local));
    if (local != place->local ||
        numbering_shard_of_id(inspection->numbering, id) != inspection->shard) {
        return inconsistent(inspection, "cannot be found by its id");
    }
    return STATUS_OK;
}

static pith_status inspect_node(struct inspection *inspection, uint64_t local)
{
    struct place place;
    uint64_t halves_before =
        inspection->digest->halves[PITH_OUT] + inspection->digest->halves[PITH_IN];
    inspection->number = numbering_number(inspection->numbering, inspection->shard, local);
    TRY(stack_find(&inspection->stack, local, &place));
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        TRY(stack_edges(&inspection->stack, &place, side, &(struct edge_filter){0},
                        &inspection->reading, &(struct edge_visitor){inspect_edges, inspection}));
    }
    if (!place.exists) {
        bool has_edges =
            inspection->digest->halves[PITH_OUT] + inspection->digest->halves[PITH_IN] >
            halves_before;
        return has_edges ? inconsistent(inspection, "has edges but does not exist") : STATUS_OK;
    }
    struct record record;
    inspection->digest->nodes++;
    TRY(inspect_id(inspection, &place));
    TRY(place_record(&inspection->stack, &place, (struct projection){0}, &inspection->reading,
                     &record));
    return reading_flush(&inspection->reading);
}

static pith_status inspect_graph(struct inspection *inspection)
{
    local_list locals = {0};
    pith_status status = view_list_locals(inspection->stack.view, &locals);
    for (size_t i = 0; i < locals.count && status == STATUS_OK; i++) {
        status = status_first(inspect_node(inspection, locals.items[i]),
                              pace_check_at(inspection->reading.pace, i));
        arena_reset(&inspection->arena);
    }
    VECTOR_FREE(&locals);
    return status;
}

pith_status verify_pages(struct paged_file *file, const struct pace *pace)
{
    const uint64_t step = 256 << 10;
    uint64_t size = paged_file_whole(file).size;
    for (uint64_t at = 0; at < size; at += step) {
        TRY(paged_file_load(file, (struct extent){at, word_min(step, size - at)}));
        TRY(pace_check(pace));
    }
    return STATUS_OK;
}

static pith_status inspect_files(const struct inspection *inspection,
                                 const struct manifest *manifest)
{
    const struct shard_view *view = inspection->stack.view;
    for (size_t i = 0; i < view->file_count; i++) {
        const struct shard_file *file = view->files[i];
        TRY(verify_pages(file->paged, inspection->reading.pace));
        for (size_t k = 0; k < file->list.indexes.count; k++) {
            TRY(text_index_open(file->list.indexes.items[k]));
        }
    }
    for (size_t i = 0; i < manifest->texts.count; i++) {
        const struct manifest_text *text = &manifest->texts.items[i];
        for (size_t k = 0; k < text->pieces.count; k++) {
            const struct text_piece *piece = &text->pieces.items[k];
            struct text_index *index;
            if (piece->shard == inspection->shard) {
                TRY(text_segment_piece(view_find_file(view, piece->file_number)->text, piece->index,
                                       piece->length, &index));
            }
        }
    }
    return STATUS_OK;
}

pith_status verify_totals(const struct shard_digest *digests, uint32_t count, uint64_t nodes,
                          uint64_t edges, const char *what)
{
    struct shard_digest sum = {0};
    for (uint32_t i = 0; i < count; i++) {
        sum.nodes += digests[i].nodes;
        sum.halves[PITH_OUT] += digests[i].halves[PITH_OUT];
        sum.edges[PITH_OUT] += digests[i].edges[PITH_OUT];
        sum.edges[PITH_IN] += digests[i].edges[PITH_IN];
    }
    if (sum.edges[PITH_OUT] != sum.edges[PITH_IN]) {
        return status_new(STATUS_DATA_LOSS, "%s is damaged: the two halves of some edge disagree",
                          what);
    }
    if (sum.nodes != nodes || sum.halves[PITH_OUT] != edges) {
        return status_new(STATUS_DATA_LOSS,
                          "%s is damaged: it has %" PRIu64 " nodes and %" PRIu64
                          " edges, and should have %" PRIu64 " and %" PRIu64,
                          what, sum.nodes, sum.halves[PITH_OUT], nodes, edges);
    }
    return STATUS_OK;
}

/* Each shard's files are let go once they are checked, so only one shard's are in memory. */
static pith_status inspect(struct inspection *inspection, struct version *version,
                           uint64_t sequence, struct shard_digest *digests)
{
    inspection->numbering = &version->manifest->numbering;
    for (; inspection->shard < inspection->numbering->shard_count; inspection->shard++) {
        inspection->stack = (struct stack){&version->views[inspection->shard], sequence};
        inspection->digest = &digests[inspection->shard];
        TRY(inspect_files(inspection, version->manifest));
        TRY(inspect_graph(inspection));
        view_release(&version->views[inspection->shard]);
    }
    return STATUS_OK;
}

static pith_status verify_recovered(pith_db *db, const struct recovered *recovered,
                                    uint64_t sequence, const struct pace *pace,
                                    struct shard_digest *digests)
{
    const struct manifest *manifest = recovered->version->manifest;
    if (manifest->flushed_sequence > sequence) {
        return status_new(STATUS_ABORTED, "later writes have been compressed meanwhile");
    }
    struct inspection inspection = {.directory = &db->directory};
    inspection.reading = (struct reading){&inspection.arena, &inspection.arena, pace,
                                          .skips_strings = true, .queued = inspection.queued};
    pith_status status = fault_settle(inspect(&inspection, recovered->version, sequence, digests));
    arena_free(&inspection.arena);
    if (status != STATUS_OK || db->is_replica) {
        return status;
    }
    return verify_totals(digests, manifest->numbering.shard_count, recovered->totals.nodes,
                         recovered->totals.edges, db->directory.path);
}

static pith_status verify_in(struct workspace *workspace, pith_db *db, uint64_t sequence,
                             const struct pace *pace, struct shard_digest *digests)
{
    uint64_t acknowledged = atomic_load(&db->sequence);
    struct recovery_options options = {.with_pointers = true,
                                       .text_block_bytes = db->tuning.text_block_bytes,
                                       .with_receipts = true,
                                       .homes = {&workspace->pager, .pager_count = 1}};
    struct recovered recovered = {0};
    TRY(missing_is_loss(recover(&db->directory, &options, &recovered), &db->directory,
                        MANIFEST_NAME));
    pith_status status =
        word_max(recovered.totals.sequence, recovered.undecided.totals.sequence) >= acknowledged
            ? verify_recovered(db, &recovered, sequence, pace, digests)
            : status_new(STATUS_DATA_LOSS, "the logs in %s have lost their latest writes",
                         db->directory.path);
    recovered_free(&recovered);
    return status;
}

pith_status verify_shards(pith_db *db, uint64_t sequence, const struct pace *pace,
                          struct shard_digest digests[PITH_MAX_SHARDS])
{
    struct workspace workspace;
    workspace_open(&workspace, &db->budget, db->tuning.work_bytes,
                   database_may_write(db) ? &db->directory : NULL);
    pith_status status =
        workspace_close(&workspace, verify_in(&workspace, db, sequence, pace, digests));
    memory_trim();
    return status;
}

pith_status verify_database(pith_db *db, const pith_request *request, const struct pace *pace)
{
    (void)request;
    struct shard_digest digests[PITH_MAX_SHARDS] = {0};
    return verify_shards(db, EVERY_GROUP, pace, digests);
}
