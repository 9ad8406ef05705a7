#include "store/ingest/placement.h"

#include "store/bits/hit_set.h"

enum {
    /* Integer ids are their own numbers up to where at least one in this many is in use. */
    SPARSEST_DIRECT_IDS = 8,
};

/* ---- Rows ---- */

pith_status placement_mark(struct placement *placement, uint64_t number, unsigned marks)
{
    size_t words = number * MARK_BITS / 64 + 1;
    if (words > placement->marks.count) {
        size_t extra = words - placement->marks.count;
        TRY(VECTOR_RESERVE(&placement->marks, extra));
        memset(placement->marks.items + placement->marks.count, 0, extra * sizeof(uint64_t));
        placement->marks.count = words;
    }
    unsigned before = placement_marks(placement, number);
    field_or(placement->marks.items, MARK_BITS, number, marks);
    if ((marks & ~before & MARK_KEPT) == 0) {
        return STATUS_OK;
    }
    placement->new_node_count += ((marks | before) & MARK_EXISTED) == 0;
    struct shard_share *share = &placement->shares[numbering_shard(&placement->numbering, number)];
    return share->row_count++ < UINT32_MAX
               ? STATUS_OK
               : status_new(STATUS_RESOURCE_EXHAUSTED,
                            "a shard has too many nodes; use more shards");
}

static bool reorders(const struct placement *placement)
{
    return placement->graph->options->reorder && placement->graph->edge_count > 0;
}

/* Hashes fill the shards unevenly, so their numbers would drift apart and scatter each cluster. A
 * shard that has fallen behind skips whole runs. */
static void keep_in_step(struct placement *placement, struct shard_share *share)
{
    uint64_t furthest_run = placement->furthest_local / NUMBERS_IN_A_RUN;
    if (share->next_local % NUMBERS_IN_A_RUN == 0) {
        share->next_local = word_max(share->next_local, furthest_run * NUMBERS_IN_A_RUN);
    }
    placement->furthest_local = word_max(placement->furthest_local, share->next_local);
}

static uint64_t new_number(struct placement *placement, pith_bytes id)
{
    uint32_t shard = numbering_shard_of_id(&placement->numbering, id);
    if (reorders(placement)) {
        keep_in_step(placement, &placement->shares[shard]);
        placement->reordered_count++;
    }
    return numbering_number(&placement->numbering, shard, placement->shares[shard].next_local++);
}

/* Gives each node a row on its shard. Sets the number of each that was asked for by id. */
static pith_status add_rows(void *context, struct node_key *keys, size_t count)
{
    struct placement *placement = context;
    const struct numbering *numbering = &placement->numbering;
    struct node_lookup found[IDS_AT_ONCE];
    TRY(placement->database != NULL ? query_look_up(placement->database, keys, count, found)
                                    : STATUS_OK);
    for (size_t i = 0; i < count; i++) {
        struct node_lookup node =
            placement->database != NULL ? found[i] : (struct node_lookup){keys[i].number, false};
        uint64_t number = node.number != NO_NODE ? node.number : new_number(placement, keys[i].id);
        keys[i].number = number;
        TRY(sorter_add(&placement->rows, numbering_shard(numbering, number),
                       numbering_local(numbering, number), keys[i].id, (pith_bytes){0}));
        unsigned marks = node.exists                         ? MARK_EXISTED | MARK_KEPT
                         : placement->graph->options->strict ? 0
                                                             : MARK_KEPT;
        TRY(placement_mark(placement, number, marks));
    }
    return placement->room->checkpoint.check(placement->room->checkpoint.context);
}

/* ---- Ids that are their own numbers ---- */

struct census {
    struct placement *placement;
    struct hit_set integers;
};

static pith_status note_integers(void *context, const struct staged_row *row)
{
    struct census *census = context;
    for (size_t i = 0; i < row->end_count; i++) {
        if (row->ends[i].integer < census->integers.bound) {
            TRY(hit_set_add(&census->integers, row->ends[i].integer));
        }
    }
    return checkpoint_at(&census->placement->room->checkpoint, (*census->placement->steps)++);
}

/* The highest power of two below which the integers are dense enough, or 0. */
static uint64_t choose_direct_limit(const struct hit_set *integers, uint64_t most)
{
    uint64_t by_width[65] = {0};
    uint64_t ids[IDS_AT_ONCE];
    uint64_t cursor = 0;
    for (size_t count; (count = hit_set_read(integers, &cursor, ids, IDS_AT_ONCE)) > 0;) {
        for (size_t i = 0; i < count; i++) {
            by_width[word_width(ids[i])]++;
        }
    }
    uint64_t limit = 0;
    uint64_t below = 0;
    for (unsigned width = 0; UINT64_C(1) << width <= most; width++) {
        below += by_width[width];
        if (below * SPARSEST_DIRECT_IDS >= UINT64_C(1) << width) {
            limit = UINT64_C(1) << width;
        }
    }
    return limit;
}

static pith_status place_direct_ids(struct placement *placement, const struct hit_set *integers)
{
    uint64_t ids[IDS_AT_ONCE];
    uint64_t cursor = 0;
    for (size_t count; (count = hit_set_read(integers, &cursor, ids, IDS_AT_ONCE)) > 0;) {
        struct node_key keys[IDS_AT_ONCE];
        size_t direct = 0;
        for (; direct < count && ids[direct] < placement->numbering.direct_limit; direct++) {
            keys[direct] = (struct node_key){.number = ids[direct]};
        }
        TRY(add_rows(placement, keys, direct));
    }
    return STATUS_OK;
}

static pith_status place_integers(struct placement *placement)
{
    const struct staged_graph *graph = placement->graph;
    struct numbering *numbering = &placement->numbering;
    bool chooses = placement->database == NULL;
    uint64_t most = numbering->direct_limit;
    if (chooses) {
        uint64_t id_count = graph->node_count + 2 * graph->edge_count;
        most = reorders(placement) ? 0 : word_min(id_count * SPARSEST_DIRECT_IDS, MAX_DIRECT_LIMIT);
    }
    struct census census = {placement, {.bound = word_min(most, graph->integer_bound)}};
    pith_status status = STATUS_OK;
    if (census.integers.bound > 0) {
        status = staged_graph_each(graph, note_integers, &census);
    }
    status = status != STATUS_OK ? status : hit_set_finish(&census.integers);
    if (status == STATUS_OK) {
        numbering->direct_limit = chooses ? choose_direct_limit(&census.integers, most) : most;
        status = place_direct_ids(placement, &census.integers);
    }
    hit_set_free(&census.integers);
    return status;
}

/* ---- All of them ---- */

pith_status placement_make(struct placement *placement, const uint64_t *next_locals)
{
    const struct staged_graph *graph = placement->graph;
    struct numbering *numbering = &placement->numbering;
    placement->rows = (struct sorter){placement->room, .section_count = numbering->shard_count};
    placement->shares = memory_zeroed(numbering->shard_count, sizeof(*placement->shares));
    if (placement->shares == NULL) {
        return status_no_memory();
    }
    TRY(place_integers(placement));
    for (uint32_t i = 0; i < numbering->shard_count; i++) {
        placement->shares[i].next_local =
            placement->database == NULL ? numbering_first_coded(numbering) : next_locals[i];
    }
    if (graph->has_text_ids || graph->integer_bound > numbering->direct_limit) {
        struct id_coding coding = {graph,
                                   placement->room,
                                   numbering->direct_limit,
                                   reorders(placement),
                                   placement->steps,
                                   add_rows,
                                   placement};
        TRY(id_codes_make(&placement->codes, &coding));
    }
    return sorter_finish(&placement->rows);
}

pith_status placement_number(struct placement *placement, const struct staged_row *row,
                             uint64_t numbers[2])
{
    for (size_t i = 0; i < row->end_count; i++) {
        numbers[i] = row->ends[i].integer;
        if (numbers[i] >= placement->numbering.direct_limit) {
            TRY(id_codes_next(&placement->codes, &numbers[i]));
        }
    }
    return STATUS_OK;
}

void placement_free(struct placement *placement)
{
    sorter_free(&placement->rows);
    id_codes_free(&placement->codes);
    VECTOR_FREE(&placement->marks);
    memory_free(placement->shares);
    placement->shares = NULL;
}
