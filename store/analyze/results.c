/* The rows of an analysis, from the values that its program left. */
#include "store/analyze/graph.h"
#include "store/base/heap.h"
#include "store/base/merge_sort.h"

enum {
    ROWS_AT_ONCE = CALL_MAX_KEYS / 2
};

#define EXACT_INTEGERS 0x1p53

static double value_at(const pith_graph *graph, uint64_t number)
{
    return graph->values[space_slot(&graph->space, number)].real;
}

static bool is_member(const pith_graph *graph, double slot)
{
    if (slot < 0 || slot >= (double)graph->space.slot_count) {
        return false;
    }
    const struct numbering *numbering = &graph->query->context.numbering;
    uint64_t number = space_number(&graph->space, (uint64_t)slot);
    return hit_set_contains(&graph->members[numbering_shard(numbering, number)],
                            numbering_local(numbering, number));
}

pith_status graph_check_values(pith_graph *graph, pith_result result)
{
    struct node_batch batch;
    for (node_batch_start(&batch, 0);
         result != PITH_RESULT_FLOAT && node_batch_read_all(graph, &batch);) {
        for (size_t i = 0; i < batch.count; i++) {
            double value = value_at(graph, batch.numbers[i]);
            bool is_whole = value == trunc(value) && fabs(value) <= EXACT_INTEGERS;
            if (isfinite(value) &&
                (!is_whole || (result == PITH_RESULT_NODE && !is_member(graph, value)))) {
                return status_new(STATUS_INVALID_ARGUMENT,
                                  "the program left the value %g, which is no %s", value,
                                  result == PITH_RESULT_NODE ? "node's index" : "exact integer");
            }
        }
        TRY(engine_pause(graph->engine));
    }
    return STATUS_OK;
}

/* Counts in `mail`, at each slot, the nodes whose value is that slot. */
static pith_status count_classes(pith_graph *graph, uint64_t *class_count, uint64_t *largest)
{
    graph->mail_is_blank = false;
    for (uint64_t slot = 0; slot < graph->space.slot_count; slot++) {
        graph->mail[slot].bits = 0;
        TRY(engine_pause_at(graph->engine, slot));
    }
    *class_count = *largest = 0;
    struct node_batch batch;
    for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
        for (size_t i = 0; i < batch.count; i++) {
            double value = value_at(graph, batch.numbers[i]);
            if (isfinite(value)) {
                uint64_t size = ++graph->mail[(uint64_t)value].bits;
                *class_count += size == 1;
                *largest = word_max(*largest, size);
            }
        }
        TRY(engine_pause(graph->engine));
    }
    return STATUS_OK;
}

pith_status graph_report_classes(pith_graph *graph, const char *count_name, const char *size_name)
{
    uint64_t class_count;
    uint64_t largest;
    TRY(count_classes(graph, &class_count, &largest));
    TRY(pith_graph_report(graph, count_name, (double)class_count));
    return pith_graph_report(graph, size_name, (double)largest);
}

/* ---- Values ---- */

pith_status graph_describe(const pith_graph *graph, pith_result result, struct query *query,
                           const uint64_t *numbers, size_t count, pith_node_value *rows)
{
    uint64_t named[CALL_MAX_KEYS];
    pith_bytes ids[CALL_MAX_KEYS];
    size_t name_count = count;
    for (size_t i = 0; i < count; i++) {
        double value = value_at(graph, numbers[i]);
        named[i] = numbers[i];
        if (result == PITH_RESULT_NODE && isfinite(value)) {
            named[name_count++] = space_number(&graph->space, (uint64_t)value);
        }
    }
    TRY(count > 0 ? query_resolve_ids(query, named, name_count, ids) : STATUS_OK);
    name_count = count;
    for (size_t i = 0; i < count; i++) {
        double value = value_at(graph, numbers[i]);
        rows[i] = (pith_node_value){ids[i], .has_value = isfinite(value)};
        if (!rows[i].has_value) {
            continue;
        }
        if (result == PITH_RESULT_NODE) {
            rows[i].value = (pith_value){PITH_STRING, .scalar.bytes = ids[name_count++]};
        } else if (result == PITH_RESULT_INT) {
            rows[i].value = (pith_value){PITH_INT, .scalar.integer = (int64_t)value};
        } else {
            rows[i].value = (pith_value){PITH_FLOAT, .scalar.real = value};
        }
    }
    return STATUS_OK;
}

static pith_status add_values(pith_graph *graph, pith_result result, const uint64_t *numbers,
                              size_t count)
{
    struct query *query = graph->query;
    for (size_t some; count > 0 && query->wanted > 0; numbers += some, count -= some) {
        TRY(query_step(query));
        some = word_min(word_min(count, ROWS_AT_ONCE), query->wanted);
        pith_node_value *rows = query_add_rows(query, some);
        TRY(rows != NULL ? graph_describe(graph, result, query, numbers, some, rows)
                         : status_no_memory());
    }
    return STATUS_OK;
}

/* No value ranks lowest. Classes of one size go by their names, so that each comes whole. */
static uint64_t rank_key(const pith_graph *graph, pith_result result, uint64_t number)
{
    double value = value_at(graph, number);
    if (!isfinite(value)) {
        return 0;
    }
    if (result != PITH_RESULT_NODE) {
        return key_of_scalar(PITH_FLOAT, (pith_scalar){.real = value});
    }
    uint64_t name = (uint64_t)value;
    return word_min(graph->mail[name].bits, UINT32_MAX) << 32 | (uint32_t)~name;
}

static pith_status add_top(pith_graph *graph, pith_result result, uint64_t top)
{
    struct keyed *heap;
    size_t count = 0;
    TRY(PURSE_ARRAY(&graph->arrays, &heap, top + 1));
    TRY(result == PITH_RESULT_NODE ? count_classes(graph, &(uint64_t){0}, &(uint64_t){0})
                                   : STATUS_OK);
    struct node_batch batch;
    for (node_batch_start(&batch, 0); top > 0 && node_batch_read_all(graph, &batch);) {
        for (size_t i = 0; i < batch.count; i++) {
            struct keyed item = {rank_key(graph, result, batch.numbers[i]), ~batch.numbers[i]};
            if (count < top || keyed_precedes(heap[0], item)) {
                heap_push(heap, &count, item);
            }
            if (count > top) {
                (void)heap_pop(heap, &count);
            }
        }
        TRY(engine_pause(graph->engine));
    }
    uint64_t *numbers = &graph->mail->bits;
    while (count > 0) {
        uint64_t number = ~heap_pop(heap, &count).value;
        numbers[count] = number;
        TRY(count % 256 == 0 ? engine_pause(graph->engine) : STATUS_OK);
    }
    return add_values(graph, result, numbers, top);
}

/* ---- Histograms ---- */

static pith_status add_bin(struct query *query, pith_bin bin)
{
    if (query->request->count || query->wanted == 0) {
        query_count_rows(query, 1);
        return STATUS_OK;
    }
    TRY(query_step(query));
    pith_bin *row = query_add_rows(query, 1);
    if (row == NULL) {
        return status_no_memory();
    }
    *row = bin;
    return STATUS_OK;
}

/* It uses up the values. */
static pith_status add_histogram(pith_graph *graph)
{
    uint64_t *keys = &graph->mail->bits;
    size_t count = 0;
    struct node_batch batch;
    for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
        for (size_t i = 0; i < batch.count; i++) {
            double value = value_at(graph, batch.numbers[i]);
            if (isfinite(value)) {
                keys[count++] = key_of_scalar(PITH_INT, (pith_scalar){.integer = (int64_t)value});
            }
        }
        TRY(engine_pause(graph->engine));
    }
    TRY(merge_sort(keys, &graph->values->bits, count, NULL, &graph->query->context.pace));
    for (size_t first = 0, size; first < count; first += size) {
        size = sorted_rank(keys + first, count - first, keys[first] + 1);
        TRY(add_bin(graph->query, (pith_bin){scalar_of_key(PITH_INT, keys[first]).integer, size}));
    }
    return STATUS_OK;
}

pith_status graph_answer(pith_graph *graph, pith_result result)
{
    struct query *query = graph->query;
    const pith_analyze *request = graph->request;
    if (request->output == PITH_OUTPUT_HISTOGRAM) {
        return add_histogram(graph);
    }
    bool is_summary = request->output == PITH_OUTPUT_SUMMARY;
    uint64_t count = word_min(is_summary ? 1 : graph->node_count, query->wanted);
    count = request->has_top ? word_min(count, request->top) : count;
    if (query->request->count || count == 0) {
        query_count_rows(query, count);
        return STATUS_OK;
    }
    if (is_summary) {
        pith_progress *row = query_add_rows(query, 1);
        return row != NULL ? graph_copy_progress(graph, query->rows, row) : status_no_memory();
    }
    if (request->has_top) {
        return add_top(graph, result, count);
    }
    struct node_batch batch;
    for (node_batch_start(&batch, 0); query->wanted > 0 && node_batch_read_all(graph, &batch);) {
        TRY(add_values(graph, result, batch.numbers, batch.count));
    }
    return STATUS_OK;
}
