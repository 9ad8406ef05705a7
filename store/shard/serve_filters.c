/* Which nodes pass some conditions. A segment is asked through its indexes, and a log by looking at
 * its records. A layer speaks only for the nodes whose newest record it has. */
#include "store/shard/serving.h"

struct sieve {
    struct serving *serving;
    struct tester tester;
    struct selection *selections[MAX_SEGMENTS]; /* each is made on first use */
    const struct layer *layer;                  /* the one being searched */
};

static pith_status with_sieve(struct serving *serving, pith_status (*run)(struct sieve *sieve))
{
    struct sieve sieve = {.serving = serving};
    pith_status status = tester_open(&sieve.tester, serving->call->conditions,
                                     serving->call->context->budget, serving->reading.pace);
    if (status == STATUS_OK) {
        status = run(&sieve);
    }
    tester_close(&sieve.tester);
    return status;
}

static pith_status selection_of(struct sieve *sieve, size_t index, struct selection **selection)
{
    struct serving *serving = sieve->serving;
    *selection = sieve->selections[index];
    if (*selection != NULL) {
        return STATUS_OK;
    }
    *selection = arena_alloc(serving->reading.scratch, sizeof(**selection));
    if (*selection == NULL) {
        return status_no_memory();
    }
    sieve->selections[index] = *selection;
    return selection_make(&serving->stack.view->layers[index].segment->node_table, &sieve->tester,
                          &serving->reading, *selection);
}

static pith_status test_version(const struct sieve *sieve, const struct log_version *version,
                                bool *passed)
{
    struct arena *scratch = sieve->serving->reading.scratch;
    struct arena mark = *scratch;
    struct record record;
    TRY(record_decode(version->record, (struct projection){0}, scratch, &record));
    TRY(tester_test(&sieve->tester, &record, sieve->serving->reading.pace, passed));
    arena_rewind(scratch, &mark);
    return STATUS_OK;
}

/* ---- Given nodes ---- */

static pith_status probe_segment(struct sieve *sieve, size_t index, const struct presence *records,
                                 size_t count, bool *passed)
{
    const struct layer *layer = &sieve->serving->stack.view->layers[index];
    uint64_t rows[ROW_BATCH];
    size_t row_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (records[i].layer == layer) {
            rows[row_count++] = records[i].row;
        }
    }
    if (row_count == 0) {
        return STATUS_OK;
    }
    struct selection *selection;
    bool results[ROW_BATCH];
    TRY(selection_of(sieve, index, &selection));
    TRY(selection_probe(selection, rows, row_count, results));
    for (size_t i = 0, next = 0; i < count && next < row_count; i++) {
        if (records[i].layer == layer) {
            passed[i] = results[next++];
        }
    }
    return STATUS_OK;
}

static pith_status test_batch(struct sieve *sieve, const uint64_t *numbers, size_t count,
                              bool *passed)
{
    struct serving *serving = sieve->serving;
    struct presence records[ROW_BATCH];
    for (size_t i = 0; i < count; i++) {
        struct place place;
        TRY(serving_require_node(serving, (struct node_key){.number = numbers[i]}, &place));
        records[i] = *place.record;
        if (records[i].layer->log != NULL) {
            TRY(test_version(sieve, log_node_version(records[i].logged, serving->stack.sequence),
                             &passed[i]));
        }
    }
    for (size_t index = 0; index < serving->stack.view->segment_count; index++) {
        TRY(probe_segment(sieve, index, records, count, passed));
    }
    return STATUS_OK;
}

static pith_status test_keys(struct sieve *sieve)
{
    struct shard_call *call = sieve->serving->call;
    for (size_t first = 0; first < call->key_count; first += ROW_BATCH) {
        TRY(test_batch(sieve, (const uint64_t *)call->keys + first,
                       word_min(ROW_BATCH, call->key_count - first),
                       (bool *)call->results + first));
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

pith_status serve_node_test(struct serving *serving)
{
    return with_sieve(serving, test_keys);
}

/* ---- All nodes ---- */

static pith_status add_if_current(struct sieve *sieve, uint64_t local)
{
    struct serving *serving = sieve->serving;
    struct place place;
    TRY(stack_find(&serving->stack, local, &place));
    bool is_current = place.exists && place.record->layer == sieve->layer;
    return is_current ? hit_set_add(&serving->call->hits, local) : STATUS_OK;
}

static pith_status check_enough(struct shard_call *call, bool *enough)
{
    if (call->hits.count >= call->limit) {
        TRY(hit_set_finish(&call->hits));
    }
    *enough = call->hits.count >= call->limit;
    return STATUS_OK;
}

static pith_status add_rows(void *context, uint64_t *rows, size_t count, bool *enough)
{
    struct sieve *sieve = context;
    struct serving *serving = sieve->serving;
    const struct graph_segment *segment = sieve->layer->segment;
    /* The bottom segment has a record in every row. */
    bool is_alone = serving->stack.view->layer_count == 1;
    for (uint64_t i = 0, local = 0; i < count; i++) {
        bool is_next = i > 0 && rows[i] == rows[i - 1] + 1;
        local = is_next ? int_set_select_next(&segment->locals, rows[i], local)
                        : int_set_select(&segment->locals, rows[i]);
        TRY(is_alone ? paged_file_blame(segment->file, hit_set_add(&serving->call->hits, local))
                     : add_if_current(sieve, local));
    }
    return check_enough(serving->call, enough);
}

static pith_status search_segment(struct sieve *sieve, size_t index)
{
    struct graph_segment *segment = sieve->layer->segment;
    struct selection *selection;
    TRY(graph_segment_load_nodes(segment));
    TRY(selection_of(sieve, index, &selection));
    return selection_search(selection, segment->node_count, &(struct row_visitor){add_rows, sieve});
}

static pith_status search_log(struct sieve *sieve)
{
    struct serving *serving = sieve->serving;
    const struct log_store *log = sieve->layer->log;
    size_t count = log->versioned.count; /* any that are added meanwhile are too new */
    bool enough = false;
    for (size_t i = 0; i < count && !enough; i++) {
        const struct log_node *node = log->versioned.items[i];
        const struct log_version *version = log_node_version(node, serving->stack.sequence);
        bool passed = false;
        if (version != NULL) {
            TRY(test_version(sieve, version, &passed));
        }
        if (passed) {
            TRY(add_if_current(sieve, node->local));
            TRY(check_enough(serving->call, &enough));
        }
        TRY(pace_check_at(serving->reading.pace, i));
    }
    return STATUS_OK;
}

static pith_status estimate_work(struct sieve *sieve, uint64_t *total)
{
    const struct shard_view *view = sieve->serving->stack.view;
    for (size_t i = 0; i < view->segment_count; i++) {
        struct selection *selection;
        uint64_t estimate;
        TRY(selection_of(sieve, i, &selection));
        TRY(selection_estimate(selection, view->layers[i].segment->node_count, &estimate));
        *total += estimate;
    }
    for (size_t i = view->segment_count; i < view->layer_count; i++) {
        *total += view->layers[i].log->versioned.count;
    }
    return STATUS_OK;
}

static pith_status search_layers(struct sieve *sieve)
{
    struct shard_call *call = sieve->serving->call;
    const struct shard_view *view = sieve->serving->stack.view;
    uint64_t work = 0;
    TRY(call->most_hits != 0 ? estimate_work(sieve, &work) : STATUS_OK);
    call->is_declined = work > call->most_hits;
    call->hits.bound = view_local_bound(view);
    bool enough = call->is_declined;
    for (size_t i = 0; i < view->layer_count && !enough; i++) {
        sieve->layer = &view->layers[i];
        TRY(sieve->layer->log != NULL ? search_log(sieve) : search_segment(sieve, i));
        TRY(check_enough(call, &enough));
    }
    return hit_set_finish_at(&call->hits, sieve->serving->reading.pace);
}

pith_status serve_node_match(struct serving *serving)
{
    return with_sieve(serving, search_layers);
}
