/* A row in `cells` is its labels and then its properties, each list after its count. A label is a
 * length and bytes, and a property is a column, a length and bytes. All numbers are varints. */
#include "store/ingest/staged_graph.h"

#include "store/bits/varint.h"
#include "store/segment/numbering.h"

static pith_status name_limit(size_t count, const char *what)
{
    if (count > PITH_MAX_NAMES) {
        return status_new(STATUS_INVALID_ARGUMENT, "there are more than %d %s", PITH_MAX_NAMES,
                          what);
    }
    return STATUS_OK;
}

/* Columns are shared by the inputs of one kind and name, if they declare the same type. */
static pith_status make_column_key(const pith_input *input, pith_bytes name,
                                   const struct column_type *declared, byte_buffer *key)
{
    char tag[] = {(char)input->kind, (char)declared->declared, (char)declared->type,
                  (char)declared->is_list};
    const char *scope = input->name != NULL ? input->name : "";
    TRY(buffer_append(key, tag, sizeof(tag)));
    TRY(buffer_append(key, scope, strlen(scope) + 1));
    return buffer_append(key, name.data, name.size);
}

static pith_status add_column(struct staged_graph *graph, pith_bytes name,
                              const struct column_type *declared)
{
    uint64_t number;
    TRY(interner_add(&graph->property_names, name, &number));
    TRY(name_limit(graph->property_names.strings.count, "property names"));
    struct staged_column *column = arena_alloc(&graph->arena, sizeof(*column));
    if (column == NULL) {
        return status_no_memory();
    }
    *column = (struct staged_column){graph->property_names.strings.items[number], *declared};
    return VECTOR_PUSH(&graph->columns, column);
}

static pith_status open_column(void *context, pith_bytes name, const struct column_type *declared,
                               uint32_t *column, struct column_type **type)
{
    struct staged_graph *graph = context;
    if (name.size == 0 || name.size > PITH_MAX_NAME_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "a property's name must have 1 to %d bytes",
                          PITH_MAX_NAME_BYTES);
    }
    byte_buffer key = {0};
    uint64_t number = 0;
    pith_status status = make_column_key(graph->input, name, declared, &key);
    if (status == STATUS_OK) {
        status = interner_add(&graph->column_keys, (pith_bytes){key.items, key.count}, &number);
    }
    VECTOR_FREE(&key);
    TRY(status);
    if (number == graph->columns.count) {
        TRY(add_column(graph, name, declared));
    }
    *column = (uint32_t)number;
    *type = &graph->columns.items[number]->type;
    return STATUS_OK;
}

static pith_status refer(struct staged_graph *graph, pith_bytes id, uint64_t *node)
{
    if (number_parse_canonical(id, node) && *node < MAX_DIRECT_LIMIT) {
        return STATUS_OK;
    }
    TRY(interner_add(&graph->ids, id, node));
    *node |= INTERNED_ID;
    return STATUS_OK;
}

static pith_status stage_cells(struct staged_graph *graph, const struct node_row *row,
                               uint64_t *offset)
{
    byte_buffer *cells = &graph->cells;
    *offset = NO_CELLS;
    if (row->label_count == 0 && row->cell_count == 0) {
        return STATUS_OK;
    }
    if (cells->count == NO_CELLS) {
        TRY(VECTOR_PUSH(cells, 0));
    }
    *offset = cells->count;
    TRY(varint_append(cells, row->label_count));
    for (size_t i = 0; i < row->label_count; i++) {
        TRY(varint_append_bytes(cells, row->labels[i]));
    }
    TRY(varint_append(cells, row->cell_count));
    for (size_t i = 0; i < row->cell_count; i++) {
        TRY(varint_append(cells, row->cells[i].column));
        TRY(varint_append_bytes(cells, row->cells[i].text));
    }
    return STATUS_OK;
}

static pith_status add_node(void *context, const struct node_row *row)
{
    struct staged_graph *graph = context;
    struct staged_node node = {.line = row->line, .input = graph->input};
    TRY(refer(graph, row->id, &node.node));
    TRY(stage_cells(graph, row, &node.cells));
    return VECTOR_PUSH(&graph->nodes, node);
}

static pith_status add_edge(void *context, const struct edge_row *row)
{
    struct staged_graph *graph = context;
    uint64_t type;
    TRY(interner_add(&graph->types, row->type, &type));
    TRY(name_limit(graph->types.strings.count, "edge types"));
    struct staged_edge edge = {
        .timestamp = row->time.form != TIME_NONE ? row->time.value : 0,
        .type = (uint16_t)type,
        .has_timestamp = row->time.form != TIME_NONE,
    };
    TRY(refer(graph, row->src, &edge.ends[PITH_OUT]));
    TRY(refer(graph, row->dst, &edge.ends[PITH_IN]));
    TRY(stage_cells(graph, &(struct node_row){.cells = row->cells, .cell_count = row->cell_count},
                    &edge.cells));
    return VECTOR_PUSH(&graph->edges, edge);
}

struct row_sink staged_graph_sink(struct staged_graph *graph, const pith_input *input)
{
    graph->input = input;
    return (struct row_sink){open_column, add_node, add_edge, .context = graph};
}

pith_status staged_graph_record(const struct staged_graph *graph, uint64_t cells,
                                struct arena *arena, struct record *record)
{
    *record = (struct record){0};
    if (cells == NO_CELLS) {
        return STATUS_OK;
    }
    struct byte_reader reader = {{graph->cells.items + cells, graph->cells.count - cells}, false};
    record->label_count = byte_reader_number(&reader, UINT64_MAX);
    pith_bytes *labels = arena_array(arena, record->label_count, sizeof(*labels));
    if (labels == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < record->label_count; i++) {
        labels[i] = byte_reader_bytes(&reader, UINT64_MAX);
    }
    size_t cell_count = byte_reader_number(&reader, UINT64_MAX);
    pith_property *properties = arena_array(arena, cell_count, sizeof(*properties));
    if (properties == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < cell_count; i++) {
        const struct staged_column *column =
            graph->columns.items[byte_reader_number(&reader, UINT64_MAX)];
        pith_property *property = &properties[record->property_count];
        bool present;
        property->name = column->name;
        TRY(column_type_parse(&column->type, byte_reader_bytes(&reader, UINT64_MAX), arena,
                              &property->value, &present));
        record->property_count += present;
    }
    record->labels = labels;
    record->properties = properties;
    return STATUS_OK;
}

void staged_graph_free(struct staged_graph *graph)
{
    VECTOR_FREE(&graph->nodes);
    VECTOR_FREE(&graph->edges);
    interner_free(&graph->ids);
    interner_free(&graph->types);
    interner_free(&graph->property_names);
    interner_free(&graph->column_keys);
    VECTOR_FREE(&graph->columns);
    arena_free(&graph->arena);
    VECTOR_FREE(&graph->cells);
}
