/* The order of ids, by which label propagation breaks its ties. */
#include "store/analyze/graph.h"
#include "store/base/merge_sort.h"

struct id_store {
    struct interval *places; /* in the text, by slot */
    VECTOR(char) text;
};

/* -1 for a negative integer, 0 for any other integer, and 1 for the rest. */
static int class_of(pith_bytes id)
{
    size_t sign = id.size > 1 && id.data[0] == '-';
    for (size_t i = sign; i < id.size; i++) {
        if (id.data[i] < '0' || id.data[i] > '9') {
            return 1;
        }
    }
    return -(int)sign;
}

static pith_bytes magnitude_of(pith_bytes id)
{
    while (id.size > 0 && (id.data[0] == '-' || id.data[0] == '0')) {
        id = (pith_bytes){id.data + 1, id.size - 1};
    }
    return id;
}

static pith_bytes id_at(const struct id_store *store, uint64_t slot)
{
    return (pith_bytes){store->text.items + store->places[slot].start,
                        interval_size(store->places[slot])};
}

static bool id_precedes(const void *context, uint64_t a, uint64_t b)
{
    pith_bytes one = id_at(context, a);
    pith_bytes other = id_at(context, b);
    int class = class_of(one);
    int order = class - class_of(other);
    if (order == 0 && class <= 0) {
        pith_bytes first = magnitude_of(class < 0 ? other : one);
        pith_bytes second = magnitude_of(class < 0 ? one : other);
        order = first.size != second.size ? (first.size < second.size ? -1 : 1)
                                          : bytes_compare(first, second);
    }
    return (order != 0 ? order : bytes_compare(one, other)) < 0;
}

static pith_status read_ids(pith_graph *graph, struct id_store *store, uint64_t *slots)
{
    struct engine *engine = graph->engine;
    struct node_batch batch;
    for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
        pith_bytes ids[NODES_AT_ONCE];
        TRY(query_resolve_ids(&engine->caller, batch.numbers, batch.count, ids));
        for (size_t i = 0; i < batch.count; i++) {
            size_t start = store->text.count;
            TRY(PURSE_RESERVE(&graph->loans, &store->text, ids[i].size + 1));
            memcpy(store->text.items + start, ids[i].data, ids[i].size);
            store->text.count += ids[i].size;
            *slots = space_slot(&graph->space, batch.numbers[i]);
            store->places[*slots++] = (struct interval){start, store->text.count};
        }
        arena_reset(&engine->rows);
        arena_reset(&engine->scratch);
        TRY(engine_pause(engine));
    }
    return STATUS_OK;
}

pith_status graph_order_by_id(pith_graph *graph, uint64_t **slots)
{
    *slots = NULL;
    if (graph->engine->space.slot_count == graph->engine->space.gap_start) {
        return STATUS_OK;
    }
    struct id_store store = {0};
    TRY(GRAPH_ARRAY(graph, slots, graph->node_count));
    TRY(GRAPH_ARRAY(graph, &store.places, graph->space.slot_count));
    TRY(read_ids(graph, &store, *slots));
    graph->mail_is_blank = false;
    TRY(merge_sort(*slots, &graph->mail->bits, graph->node_count,
                   &(struct sort_order){id_precedes, &store}, &graph->query->context.pace));
    purse_free(&graph->loans, store.text.items);
    purse_free(&graph->loans, store.places);
    return STATUS_OK;
}
