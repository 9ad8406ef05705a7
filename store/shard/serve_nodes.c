#include <inttypes.h>

#include "store/base/bytes.h"
#include "store/shard/serving.h"

/* Sets the number to NO_NODE if the shard has no such node. */
static pith_status find_node(struct serving *serving, struct node_key key, struct found_node *node)
{
    const struct numbering *numbering = serving->numbering;
    struct graph_segment *graph = serving->graph;
    *node = (struct found_node){.number = NO_NODE};
    if (graph == NULL) {
        return STATUS_OK;
    }
    TRY(graph_segment_load_nodes(graph));
    if (key.number != NO_NODE || numbering_is_direct(numbering, key.id, &key.number)) {
        if (int_set_find(&graph->locals, numbering_local(numbering, key.number), &node->row)) {
            node->number = key.number;
        }
    } else if (graph_segment_find_id(graph, key.id, &node->row)) {
        uint64_t local = int_set_select(&graph->locals, node->row);
        node->number = numbering_number(numbering, serving->call->shard, local);
    }
    return STATUS_OK;
}

pith_status serving_require_node(struct serving *serving, struct node_key key,
                                 struct found_node *node)
{
    TRY(find_node(serving, key, node));
    if (node->number != NO_NODE) {
        return STATUS_OK;
    }
    if (key.number == NO_NODE) {
        return status_new(STATUS_NOT_FOUND, "there is no node '%.*s'", BYTES_SHOWN(key.id));
    }
    return status_new(STATUS_DATA_LOSS, "shard %" PRIu32 " has lost node number %" PRIu64,
                      serving->call->shard, key.number);
}

static pith_status get_id(struct serving *serving, struct found_node node, pith_bytes *id)
{
    if (node.number < serving->numbering->direct_limit) {
        return numbering_direct_id(node.number, serving->reading.rows, id);
    }
    return graph_segment_get_id(serving->graph, node.row, serving->reading.rows, id);
}

static pith_status read_node(struct serving *serving, struct node_key key, pith_node *node)
{
    struct found_node found;
    struct record record;
    TRY(serving_require_node(serving, key, &found));
    TRY(table_get(&serving->graph->node_table, found.row, serving->call->projection,
                  &serving->reading, &record));
    *node = (pith_node){
        .labels = record.labels,
        .label_count = record.label_count,
        .properties = record.properties,
        .property_count = record.property_count,
    };
    return key.number == NO_NODE ? bytes_copy(serving->reading.rows, key.id, &node->id)
                                 : get_id(serving, found, &node->id);
}

pith_status serve_node_read(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct node_key *keys = call->keys;
    pith_node *nodes = call->results;
    for (size_t i = 0; i < call->key_count && serving_has_room(serving); i++) {
        TRY(read_node(serving, keys[i], &nodes[i]));
        call->result_count++;
    }
    return STATUS_OK;
}

pith_status serve_node_number(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const pith_bytes *ids = call->keys;
    uint64_t *numbers = call->results;
    for (size_t i = 0; i < call->key_count; i++) {
        struct found_node node;
        TRY(find_node(serving, (struct node_key){ids[i], NO_NODE}, &node));
        numbers[i] = node.number;
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

pith_status serve_node_id(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const uint64_t *numbers = call->keys;
    pith_bytes *ids = call->results;
    for (size_t i = 0; i < call->key_count; i++) {
        struct found_node node;
        TRY(serving_require_node(serving, (struct node_key){.number = numbers[i]}, &node));
        TRY(get_id(serving, node, &ids[i]));
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

pith_status serve_node_test(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const uint64_t *numbers = call->keys;
    bool *passed = call->results;
    struct selection selection;
    for (size_t first = 0; first < call->key_count; first += ROW_BATCH) {
        uint64_t rows[ROW_BATCH];
        size_t count = word_min(ROW_BATCH, call->key_count - first);
        for (size_t i = 0; i < count; i++) {
            struct node_key key = {.number = numbers[first + i]};
            struct found_node node;
            TRY(serving_require_node(serving, key, &node));
            rows[i] = node.row;
        }
        if (first == 0) {
            TRY(selection_make(&serving->graph->node_table, &call->conditions, &serving->reading,
                               &selection));
        }
        TRY(selection_probe(&selection, rows, count, passed + first));
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

static pith_status add_matches(void *context, uint64_t *rows, size_t count, bool *enough)
{
    struct serving *serving = context;
    struct shard_call *call = serving->call;
    for (size_t i = 0; i < count; i++) {
        uint64_t local = int_set_select(&serving->graph->locals, rows[i]);
        TRY(paged_file_blame(serving->graph->file, hit_set_add(&call->hits, local)));
    }
    if (call->hits.count >= call->limit) {
        TRY(hit_set_finish(&call->hits));
        *enough = call->hits.count >= call->limit;
    }
    return STATUS_OK;
}

pith_status serve_node_match(struct serving *serving)
{
    struct shard_call *call = serving->call;
    struct graph_segment *graph = serving->graph;
    if (graph == NULL) {
        return STATUS_OK;
    }
    struct selection selection;
    TRY(graph_segment_load_nodes(graph));
    TRY(selection_make(&graph->node_table, &call->conditions, &serving->reading, &selection));
    call->hits.bound = graph->locals.first + graph->locals.span + 1;
    TRY(selection_search(&selection, graph->node_count,
                         &(struct row_visitor){add_matches, serving}));
    return hit_set_finish(&call->hits);
}
