#include "rpc/rows.h"

#include <assert.h>

#include "rpc/analyses.h"
#include "rpc/searches.h"
#include "rpc/shards.h"
#include "rpc/traversals.h"
#include "rpc/values.h"
#include "runtime/memory.h"

/* ---- Nodes and ids ---- */

static void nodes_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->nodes =
        codec_messages(codec, &pith__v1__node__descriptor, rows->count, &answer->n_nodes);
    for (size_t i = 0; i < answer->n_nodes; i++) {
        node_to_wire(codec, &rows->nodes[i], answer->nodes[i]);
    }
}

static void nodes_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_node *nodes = codec_array(codec, answer->n_nodes, sizeof(*nodes), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        nodes[i] = node_from_wire(codec, answer->nodes[i]);
    }
    rows->nodes = nodes;
}

static size_t node_wire_bytes(const void *row)
{
    const pith_node *node = row;
    size_t size = (2 + node->label_count) * WIRE_FIELD_BYTES + node->id.size;
    for (size_t i = 0; i < node->label_count; i++) {
        size += node->labels[i].size;
    }
    return size + properties_wire_bytes(node->properties, node->property_count);
}

static void ids_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->ids = strings_to_wire(codec, rows->ids, rows->count, "id", &answer->n_ids);
}

static void ids_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    rows->ids = strings_from_wire(codec, answer->ids, answer->n_ids, "id", &rows->count);
}

static size_t bytes_wire_bytes(const void *row)
{
    return WIRE_FIELD_BYTES + ((const pith_bytes *)row)->size;
}

/* ---- Edges and neighbours ---- */

static void edges_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->edges =
        codec_messages(codec, &pith__v1__edge__descriptor, rows->count, &answer->n_edges);
    for (size_t i = 0; i < answer->n_edges; i++) {
        edge_to_wire(codec, &rows->edges[i], answer->edges[i]);
    }
}

static void edges_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_edge *edges = codec_array(codec, answer->n_edges, sizeof(*edges), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        edges[i] = edge_from_wire(codec, answer->edges[i]);
    }
    rows->edges = edges;
}

static size_t edge_wire_bytes(const void *row)
{
    const pith_edge *edge = row;
    return 4 * WIRE_FIELD_BYTES + edge->src.size + edge->type.size + edge->dst.size +
           WIRE_NUMBER_BYTES + WIRE_BOOL_BYTES +
           properties_wire_bytes(edge->properties, edge->property_count);
}

static void neighbors_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->neighbors =
        codec_messages(codec, &pith__v1__neighbor__descriptor, rows->count, &answer->n_neighbors);
    for (size_t i = 0; i < answer->n_neighbors; i++) {
        answer->neighbors[i]->id = string_to_wire(codec, rows->neighbors[i].id, "id");
        answer->neighbors[i]->hops = rows->neighbors[i].hops;
    }
}

static void neighbors_from_wire(struct codec *codec, const Pith__V1__Answer *answer,
                                pith_rows *rows)
{
    pith_neighbor *neighbors =
        codec_array(codec, answer->n_neighbors, sizeof(*neighbors), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Pith__V1__Neighbor *wire = answer->neighbors[i];
        neighbors[i] = (pith_neighbor){string_from_wire(codec, wire->id, "id"), wire->hops};
    }
    rows->neighbors = neighbors;
}

static size_t neighbor_wire_bytes(const void *row)
{
    return 2 * WIRE_FIELD_BYTES + ((const pith_neighbor *)row)->id.size + WIRE_NUMBER_BYTES;
}

/* ---- Counts and offsets ---- */

static void count_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    (void)codec;
    answer->count = rows->counts[0];
}

static void count_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    (void)codec;
    rows->counts = &answer->count;
    rows->count = 1;
}

static void offsets_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    (void)codec;
    answer->offsets = (uint64_t *)rows->offsets;
    answer->n_offsets = rows->count;
}

static void offsets_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    (void)codec;
    rows->offsets = answer->offsets;
    rows->count = answer->n_offsets;
}

static size_t number_wire_bytes(const void *row)
{
    (void)row;
    return WIRE_NUMBER_BYTES;
}

/* ---- Texts and their data ---- */

static void data_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    if (rows->count == 1) {
        answer->data = bytes_to_wire(rows->data[0]);
        return;
    }
    size_t size = 0;
    for (size_t i = 0; i < rows->count; i++) {
        size += rows->data[i].size;
    }
    uint8_t *next = answer->data.data = codec_array(codec, size, 1, &answer->data.len);
    for (size_t i = 0; next != NULL && i < rows->count; i++) {
        if (rows->data[i].size > 0) {
            next = mempcpy(next, rows->data[i].data, rows->data[i].size);
        }
    }
}

static void data_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_bytes *piece = codec_array(codec, answer->data.len > 0, sizeof(*piece), &rows->count);
    if (piece != NULL) {
        *piece = bytes_from_wire(answer->data);
    }
    rows->data = piece;
}

static void texts_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->texts =
        codec_messages(codec, &pith__v1__text_info__descriptor, rows->count, &answer->n_texts);
    for (size_t i = 0; i < answer->n_texts; i++) {
        answer->texts[i]->name = string_to_wire(codec, rows->texts[i].name, "text name");
        answer->texts[i]->length = rows->texts[i].length;
    }
}

static void texts_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_text_info *texts = codec_array(codec, answer->n_texts, sizeof(*texts), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Pith__V1__TextInfo *wire = answer->texts[i];
        texts[i] = (pith_text_info){string_from_wire(codec, wire->name, "text name"), wire->length};
    }
    rows->texts = texts;
}

static size_t text_wire_bytes(const void *row)
{
    return 2 * WIRE_FIELD_BYTES + ((const pith_text_info *)row)->name.size + WIRE_NUMBER_BYTES;
}

/* ---- Statistics ---- */

static void stats_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    const pith_stats *stats = rows->stats;
    Pith__V1__Stats *wire = answer->stats = codec_message(codec, &pith__v1__stats__descriptor);
    if (wire == NULL) {
        return;
    }
    wire->nodes = stats->nodes;
    wire->edges = stats->edges;
    wire->texts = stats->texts;
    wire->shards = stats->shards;
    wire->disk_bytes = stats->disk_bytes;
    wire->resident_bytes = stats->resident_bytes;
    wire->components = codec_messages(codec, &pith__v1__component__descriptor,
                                      stats->component_count, &wire->n_components);
    for (size_t i = 0; i < wire->n_components; i++) {
        wire->components[i]->name = string_to_wire(codec, stats->components[i].name, "component");
        wire->components[i]->disk_bytes = stats->components[i].bytes;
    }
    wire->memory_budget_bytes = stats->memory_budget_bytes;
    wire->memory = codec_messages(codec, &pith__v1__memory_use__descriptor, stats->memory_count,
                                  &wire->n_memory);
    for (size_t i = 0; i < wire->n_memory; i++) {
        wire->memory[i]->name = string_to_wire(codec, stats->memory[i].name, "use of memory");
        wire->memory[i]->used_bytes = stats->memory[i].bytes;
    }
}

static void stats_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    const Pith__V1__Stats *wire = answer->stats;
    if (wire == NULL) {
        codec_fail(codec, status_new(codec->fault, "the answer has no statistics"));
        return;
    }
    pith_stats *stats = codec_array(codec, 1, sizeof(*stats), &rows->count);
    if (stats == NULL) {
        return;
    }
    *stats = (pith_stats){.nodes = wire->nodes,
                          .edges = wire->edges,
                          .texts = wire->texts,
                          .shards = wire->shards,
                          .disk_bytes = wire->disk_bytes,
                          .resident_bytes = wire->resident_bytes,
                          .memory_budget_bytes = wire->memory_budget_bytes};
    pith_component *components =
        codec_array(codec, wire->n_components, sizeof(*components), &stats->component_count);
    for (size_t i = 0; i < stats->component_count; i++) {
        components[i].name = string_from_wire(codec, wire->components[i]->name, "component");
        components[i].bytes = wire->components[i]->disk_bytes;
    }
    stats->components = components;
    pith_component *uses = codec_array(codec, wire->n_memory, sizeof(*uses), &stats->memory_count);
    for (size_t i = 0; i < stats->memory_count; i++) {
        uses[i].name = string_from_wire(codec, wire->memory[i]->name, "use of memory");
        uses[i].bytes = wire->memory[i]->used_bytes;
    }
    stats->memory = uses;
    rows->stats = stats;
}

static size_t components_wire_bytes(const pith_component *components, size_t count)
{
    size_t size = count * (2 * WIRE_FIELD_BYTES + WIRE_NUMBER_BYTES);
    for (size_t i = 0; i < count; i++) {
        size += components[i].name.size;
    }
    return size;
}

static size_t stats_wire_bytes(const void *row)
{
    const pith_stats *stats = row;
    return WIRE_FIELD_BYTES + pith__v1__stats__descriptor.n_fields * WIRE_NUMBER_BYTES +
           components_wire_bytes(stats->components, stats->component_count) +
           components_wire_bytes(stats->memory, stats->memory_count);
}

/* ---- Any kind ---- */

static const struct row_form {
    size_t row_size;
    void (*to_wire)(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer);
    void (*from_wire)(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows);
    size_t (*wire_bytes)(const void *row);
} forms[] = {
    [PITH_ROWS_NODES] = {sizeof(pith_node), nodes_to_wire, nodes_from_wire, node_wire_bytes},
    [PITH_ROWS_IDS] = {sizeof(pith_bytes), ids_to_wire, ids_from_wire, bytes_wire_bytes},
    [PITH_ROWS_EDGES] = {sizeof(pith_edge), edges_to_wire, edges_from_wire, edge_wire_bytes},
    [PITH_ROWS_NEIGHBORS] = {sizeof(pith_neighbor), neighbors_to_wire, neighbors_from_wire,
                             neighbor_wire_bytes},
    [PITH_ROWS_COUNT] = {sizeof(uint64_t), count_to_wire, count_from_wire, number_wire_bytes},
    [PITH_ROWS_OFFSETS] = {sizeof(uint64_t), offsets_to_wire, offsets_from_wire, number_wire_bytes},
    [PITH_ROWS_DATA] = {sizeof(pith_bytes), data_to_wire, data_from_wire, bytes_wire_bytes},
    [PITH_ROWS_TEXTS] = {sizeof(pith_text_info), texts_to_wire, texts_from_wire, text_wire_bytes},
    [PITH_ROWS_STATS] = {sizeof(pith_stats), stats_to_wire, stats_from_wire, stats_wire_bytes},
    [PITH_ROWS_SHARDS] = {sizeof(pith_shard_info), shards_to_wire, shards_from_wire,
                          shard_wire_bytes},
    [PITH_ROWS_MATCHES] = {sizeof(pith_match), matches_to_wire, matches_from_wire,
                           match_wire_bytes},
    [PITH_ROWS_PLAN] = {sizeof(pith_plan_step), plan_to_wire, plan_from_wire, plan_step_wire_bytes},
    [PITH_ROWS_PATH] = {sizeof(pith_path_node), path_nodes_to_wire, path_nodes_from_wire,
                        path_node_wire_bytes},
    [PITH_ROWS_BINDINGS] = {sizeof(pith_binding), bindings_to_wire, bindings_from_wire,
                            binding_wire_bytes},
    [PITH_ROWS_VALUES] = {sizeof(pith_node_value), node_values_to_wire, node_values_from_wire,
                          node_value_wire_bytes},
    [PITH_ROWS_BINS] = {sizeof(pith_bin), bins_to_wire, bins_from_wire, bin_wire_bytes},
    [PITH_ROWS_PROGRESS] = {sizeof(pith_progress), progress_to_wire, progress_from_wire,
                            progress_wire_bytes},
};

static const struct row_form *form_of(pith_row_kind kind)
{
    assert(kind > 0 && kind < COUNT_OF(forms));
    return &forms[kind];
}

static const void *row_at(const pith_rows *rows, size_t index)
{
    return (const char *)rows->items + index * form_of(rows->kind)->row_size;
}

static size_t row_wire_bytes(const pith_rows *rows, size_t index)
{
    return form_of(rows->kind)->wire_bytes(row_at(rows, index));
}

void rows_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *wire)
{
    if (rows->count > 0) {
        form_of(rows->kind)->to_wire(codec, rows, wire);
    }
}

pith_rows rows_from_wire(struct codec *codec, const Pith__V1__Answer *wire, pith_row_kind kind)
{
    pith_rows rows = {.kind = kind};
    form_of(kind)->from_wire(codec, wire, &rows);
    return rows;
}

void result_to_wire(struct codec *codec, pith_op op, const pith_rows *rows, Pith__V1__Answer *wire)
{
    if (pith_op_is_write(op)) {
        assert(rows->count == 1);
        *(op == PITH_TEXT_APPEND ? &wire->offset : &wire->changed) = rows->counts[0];
    } else {
        rows_to_wire(codec, rows, wire);
    }
}

pith_rows result_from_wire(struct codec *codec, const pith_request *request,
                           const Pith__V1__Answer *wire)
{
    pith_row_kind kind = pith_request_row_kind(request);
    if (pith_op_is_write(request->op)) {
        const uint64_t *number = request->op == PITH_TEXT_APPEND ? &wire->offset : &wire->changed;
        return (pith_rows){kind, 1, .counts = number};
    }
    bool is_progress = request->op == PITH_ANALYZE && request->analyze.with_progress &&
                       (wire->progress != NULL || wire->summary != NULL);
    return rows_from_wire(codec, wire, is_progress ? PITH_ROWS_PROGRESS : kind);
}

size_t rows_wire_bytes(const pith_rows *rows)
{
    size_t size = WIRE_FIELD_BYTES;
    for (size_t i = 0; i < rows->count; i++) {
        size += row_wire_bytes(rows, i);
    }
    return size;
}

static void skip_rows(pith_rows *rows, size_t count)
{
    rows->items = row_at(rows, count);
    rows->count -= count;
}

static pith_rows cut_data(struct row_cutter *cutter, size_t limit_bytes)
{
    pith_bytes whole = cutter->rest.data[0];
    size_t left = whole.size - cutter->taken_bytes;
    cutter->piece.data = whole.data + cutter->taken_bytes;
    cutter->piece.size = left < limit_bytes ? left : limit_bytes;
    cutter->taken_bytes += cutter->piece.size;
    if (cutter->taken_bytes == whole.size) {
        cutter->taken_bytes = 0;
        skip_rows(&cutter->rest, 1);
    }
    return (pith_rows){.kind = PITH_ROWS_DATA, .count = 1, .data = &cutter->piece};
}

pith_rows row_cutter_next(struct row_cutter *cutter, size_t limit_bytes)
{
    pith_rows part = cutter->rest;
    assert(part.count > 0);
    size_t size = row_wire_bytes(&part, 0);
    if (part.kind == PITH_ROWS_DATA && size > limit_bytes) {
        return cut_data(cutter, limit_bytes);
    }
    for (part.count = 1; part.count < cutter->rest.count; part.count++) {
        size += row_wire_bytes(&cutter->rest, part.count);
        if (size > limit_bytes) {
            break;
        }
    }
    skip_rows(&cutter->rest, part.count);
    return part;
}
