#include "store/analyze/graph.h"

#include "store/base/merge_sort.h"

enum {
    NOTICE_INTERVAL_NS = 250 * 1000 * 1000
};

static const pith_totals no_totals = {.least = INFINITY};

/* ---- Progress ---- */

pith_status graph_copy_progress(const pith_graph *graph, struct arena *arena,
                                pith_progress *progress)
{
    pith_figure *figures = arena_array(arena, graph->figure_count, sizeof(*figures));
    if (figures == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < graph->figure_count; i++) {
        figures[i].value = graph->figures[i].value;
        TRY(bytes_copy(arena, graph->figures[i].name, &figures[i].name));
    }
    *progress = (pith_progress){
        .is_done = strcmp(graph->stage, "done") == 0,
        .stage = pith_string(graph->stage),
        .nodes = graph->node_count,
        .steps = graph->steps,
        .active_nodes = graph->active_count,
        .nodes_done = atomic_load(&graph->nodes_done),
        .figures = figures,
        .figure_count = graph->figure_count,
    };
    return STATUS_OK;
}

/* The page is among the query's rows, since a client that has cancelled may go on reading it. */
pith_status graph_notify(pith_graph *graph)
{
    struct query *query = graph->query;
    if (!graph->request->with_progress || query->on_notice == NULL) {
        return STATUS_OK;
    }
    struct arena mark = *query->rows;
    pith_rows *page = arena_alloc(query->rows, sizeof(*page));
    pith_progress *progress = arena_alloc(query->rows, sizeof(*progress));
    if (page == NULL || progress == NULL) {
        return status_no_memory();
    }
    TRY(graph_copy_progress(graph, query->rows, progress));
    *page = (pith_rows){PITH_ROWS_PROGRESS, 1, .progress = progress};
    TRY(query->on_notice(query, page));
    arena_rewind(query->rows, &mark);
    return STATUS_OK;
}

static pith_status notify_if_due(void *context)
{
    pith_graph *graph = context;
    if (clock_now_ns() < graph->notice_due_ns) {
        return STATUS_OK;
    }
    pith_status status = graph_notify(graph);
    graph->notice_due_ns = clock_now_ns() + NOTICE_INTERVAL_NS;
    return status;
}

pith_status pith_graph_report(pith_graph *graph, const char *name, double value)
{
    pith_figure figure = {pith_string(name), value};
    size_t index = 0;
    TRY(check_name(figure.name, "name of a figure"));
    while (index < graph->figure_count && !bytes_equal(graph->figures[index].name, figure.name)) {
        index++;
    }
    if (index == MOST_FIGURES) {
        return status_new(STATUS_INVALID_ARGUMENT, "a program may report at most %d figures",
                          MOST_FIGURES);
    }
    graph->figures[index] = figure;
    graph->figure_count += index == graph->figure_count;
    return STATUS_OK;
}

/* ---- Opening ---- */

bool node_batch_read(const pith_graph *graph, const struct hit_set *locals,
                     struct node_batch *batch)
{
    batch->count = engine_read_nodes(graph->engine, locals, batch->shard, &batch->cursor,
                                     batch->numbers, NODES_AT_ONCE);
    return batch->count > 0;
}

bool node_batch_read_all(const pith_graph *graph, struct node_batch *batch)
{
    while (batch->shard < graph->shard_count &&
           !node_batch_read(graph, &graph->members[batch->shard], batch)) {
        node_batch_start(batch, batch->shard + 1);
    }
    return batch->count > 0;
}

static pith_status index_buckets(pith_graph *graph)
{
    struct node_space *space = &graph->space;
    uint64_t last = graph->node_count > 0 ? space->numbers[graph->node_count - 1] : 0;
    space->bucket_shift = word_width(last / (graph->node_count / 2 + 1));
    space->bucket_count = (last >> space->bucket_shift) + 1;
    uint64_t *starts;
    TRY(PURSE_ARRAY(&graph->arrays, &starts, space->bucket_count + 1));
    space->starts = starts;
    for (uint64_t bucket = 0, slot = 0; bucket <= space->bucket_count; bucket++) {
        for (; slot < graph->node_count && space->numbers[slot] >> space->bucket_shift < bucket;
             slot++) {
            TRY(engine_pause_at(graph->engine, slot));
        }
        starts[bucket] = slot;
    }
    return STATUS_OK;
}

/* For numbers that are too sparse to be slots. */
static pith_status rank_numbers(pith_graph *graph)
{
    uint64_t *numbers;
    uint64_t *spare;
    TRY(PURSE_ARRAY(&graph->arrays, &numbers, graph->node_count));
    TRY(PURSE_ARRAY(&graph->arrays, &spare, graph->node_count));
    graph->space = (struct node_space){.numbers = numbers};
    struct node_batch batch;
    for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
        memcpy(numbers + graph->space.slot_count, batch.numbers, batch.count * sizeof(*numbers));
        graph->space.slot_count += batch.count;
        TRY(engine_pause(graph->engine));
    }
    TRY(merge_sort(numbers, spare, graph->node_count, NULL, &graph->query->context.pace));
    purse_free(&graph->arrays, spare);
    return index_buckets(graph);
}

pith_status graph_open(pith_graph *graph, struct query *query, struct engine *engine)
{
    struct budget *budget = &query->db->budget;
    *graph = (pith_graph){
        .query = query,
        .request = &query->request->analyze,
        .engine = engine,
        .shard_count = query->context.numbering.shard_count,
        .arrays = {budget, .use = USE_WORK},
        .loans = {budget, .use = USE_WORK},
        .mail_is_blank = true,
        .stage = "computing",
        .notice_due_ns = clock_now_ns() + NOTICE_INTERVAL_NS,
    };
    TRY(PURSE_ARRAY(&engine->purse, &graph->members, graph->shard_count));
    TRY(PURSE_ARRAY(&engine->purse, &graph->partitions, graph->shard_count));
    TRY(engine_list_nodes(engine, graph->members));
    for (uint32_t shard = 0; shard < graph->shard_count; shard++) {
        struct hit_set none = {graph->members[shard].bound, .budget = budget};
        graph->partitions[shard] = (struct partition){none, none, none, .totals = no_totals};
        graph->node_count += graph->members[shard].count;
    }
    engine->tend = notify_if_due;
    engine->context = graph;
    TRY(engine_take_census(engine));
    graph->space = engine->space;
    TRY(engine->may_be_dense ? STATUS_OK : rank_numbers(graph));
    TRY(PURSE_ARRAY(&graph->arrays, &graph->values, graph->space.slot_count + 1));
    return PURSE_ARRAY(&graph->arrays, &graph->mail, graph->space.slot_count + 1);
}

void graph_close(pith_graph *graph)
{
    for (uint32_t shard = 0; graph->partitions != NULL && shard < graph->shard_count; shard++) {
        hit_set_free(&graph->members[shard]);
        hit_set_free(&graph->partitions[shard].active);
        hit_set_free(&graph->partitions[shard].next);
        hit_set_free(&graph->partitions[shard].reached);
    }
    purse_close(&graph->loans);
    purse_close(&graph->arrays);
}

uint64_t pith_graph_node_count(const pith_graph *graph)
{
    return graph->node_count;
}

uint64_t pith_graph_index_bound(const pith_graph *graph)
{
    return graph->space.slot_count;
}

pith_status pith_graph_find(pith_graph *graph, pith_bytes id, uint64_t *index)
{
    uint64_t number;
    TRY(engine_find(graph->engine, &id, 1, &number));
    *index = space_slot(&graph->space, number);
    return STATUS_OK;
}

pith_status pith_graph_array(pith_graph *graph, uint64_t count, size_t item_size, void **array)
{
    return purse_alloc(&graph->loans, count, item_size, array);
}

/* ---- Passes ---- */

void hand_open(struct hand *hand, pith_graph *graph, struct engine *lane, uint32_t shard)
{
    hand->vertex = (pith_vertex){.totals = no_totals};
    hand->graph = graph;
    hand->lane = lane;
    hand->partition = &graph->partitions[shard];
    hand->failure = STATUS_OK;
    hand->scratch.items = NULL;
    hand->scratch.count = hand->scratch.capacity = hand->woken_count = 0;
}

pith_status hand_flush(struct hand *hand)
{
    const struct numbering numbering = hand->lane->caller.context.numbering;
    size_t count = hand->woken_count;
    hand->woken_count = 0;
    TRY(status_copy(hand->failure));
    for (size_t i = 0; i < count; i++) {
        hand->woken[i] = numbering_local(&numbering, hand->woken[i]);
    }
    return hit_set_add_all(&hand->partition->next, hand->woken, count);
}

static void add_totals(pith_totals *totals, const pith_totals *more)
{
    for (size_t i = 0; i < COUNT_OF(totals->sums); i++) {
        totals->sums[i] += more->sums[i];
    }
    totals->least = fmin(totals->least, more->least);
}

pith_status hand_close(struct hand *hand, pith_status status)
{
    status = status != STATUS_OK ? status : hand_flush(hand);
    add_totals(&hand->partition->totals, &hand->vertex.totals);
    purse_free(&hand->lane->purse, hand->scratch.items);
    return status_first(hand->failure, status);
}

void *pith_vertex_scratch(pith_vertex *vertex, size_t count, size_t item_size)
{
    struct hand *hand = CONTAINER_OF(vertex, struct hand, vertex);
    size_t size;
    if (hand->failure == STATUS_OK) {
        hand->failure = __builtin_mul_overflow(count, item_size, &size)
                            ? status_no_memory()
                            : PURSE_RESERVE(&hand->lane->purse, &hand->scratch, word_max(size, 1));
    }
    return hand->failure == STATUS_OK ? hand->scratch.items : NULL;
}

bool pith_vertex_yield(pith_vertex *vertex)
{
    struct hand *hand = CONTAINER_OF(vertex, struct hand, vertex);
    if (hand->failure == STATUS_OK) {
        hand->failure = engine_pause(hand->lane);
    }
    return hand->failure == STATUS_OK;
}

pith_status graph_end_pass(pith_graph *graph, pith_totals *totals)
{
    pith_totals all = no_totals;
    for (uint32_t shard = 0; shard < graph->shard_count; shard++) {
        struct partition *partition = &graph->partitions[shard];
        TRY(hit_set_finish_at(&partition->next, &graph->query->context.pace));
        hit_set_free(&partition->active);
        struct hit_set none = partition->active;
        partition->active = partition->next;
        partition->next = none;
        partition->cursor = 0;
        all.active_nodes += partition->active.count;
        add_totals(&all, &partition->totals);
        partition->totals = no_totals;
    }
    graph->active_count = all.active_nodes;
    atomic_store(&graph->nodes_done, 0);
    if (totals != NULL) {
        *totals = all;
    }
    return engine_pause(graph->engine);
}

struct visit {
    pith_graph *graph;
    bool (*visit)(void *context, pith_vertex *vertex);
    void *context;
};

static pith_status visit_members(const struct visit *visit, struct hand *hand, uint32_t shard)
{
    const pith_graph *graph = visit->graph;
    struct node_batch batch;
    for (node_batch_start(&batch, shard); node_batch_read(graph, &graph->members[shard], &batch);) {
        for (size_t i = 0; i < batch.count; i++) {
            uint64_t slot = space_slot(&graph->space, batch.numbers[i]);
            TRY(hand_keep(hand, slot, batch.numbers[i],
                          visit->visit(visit->context, hand_take(hand, slot))));
        }
        TRY(engine_pause(hand->lane));
    }
    return STATUS_OK;
}

static pith_status visit_partition(void *context, struct engine *lane, uint32_t shard)
{
    const struct visit *visit = context;
    struct hand hand;
    hand_open(&hand, visit->graph, lane, shard);
    return hand_close(&hand, visit_members(visit, &hand, shard));
}

pith_status pith_graph_visit(pith_graph *graph, bool (*visit)(void *context, pith_vertex *vertex),
                             void *context, pith_totals *totals)
{
    TRY(engine_each_shard(graph->engine, graph->node_count, visit_partition,
                          &(struct visit){graph, visit, context}));
    return graph_end_pass(graph, totals);
}
