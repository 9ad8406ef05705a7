/* A spooled row is its input, its line, its ids, what only a node or only an edge has, its text and
 * its content. The content is the labels, then the cells, each list after its count, and then any
 * typed properties as a log holds them. All numbers are varints. */
#include "store/ingest/staged_graph.h"

#include "store/shard/effect.h"

enum {
    TIME_FORM_BITS = 2
};

struct staged_graph staged_graph_make(const pith_import_options *options,
                                      const struct file *directory)
{
    return (struct staged_graph){options, {.directory = directory}, .edges.directory = directory};
}

void staged_graph_free(struct staged_graph *graph)
{
    spool_free(&graph->nodes);
    spool_free(&graph->edges);
    interner_free(&graph->type_names);
    VECTOR_FREE(&graph->types);
    interner_free(&graph->property_names);
    interner_free(&graph->column_keys);
    VECTOR_FREE(&graph->columns);
    VECTOR_FREE(&graph->time_rules);
    VECTOR_FREE(&graph->times);
    arena_free(&graph->arena);
    VECTOR_FREE(&graph->row);
}

/* ---- Names ---- */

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

static pith_status find_type(struct staged_graph *graph, const struct edge_row *row,
                             uint64_t *index)
{
    bool is_undirected = row->is_undirected || graph->options->undirected;
    TRY(interner_add(&graph->type_names, row->type, index));
    if (*index == graph->types.count) {
        TRY(name_limit(graph->type_names.strings.count, "edge types"));
        TRY(VECTOR_PUSH(&graph->times, (struct staged_times){0}));
        TRY(VECTOR_PUSH(&graph->types, (struct edge_type){graph->type_names.strings.items[*index],
                                                          is_undirected}));
    }
    if (graph->types.items[*index].is_undirected != is_undirected) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the edge type '%.*s' has both directed and undirected edges; give them "
                          "different types, or make all undirected with --undirected",
                          BYTES_SHOWN(row->type));
    }
    return STATUS_OK;
}

pith_status staged_graph_add_undirected(struct staged_graph *graph, pith_bytes type)
{
    uint64_t index;
    return find_type(graph, &(struct edge_row){.type = type, .is_undirected = true}, &index);
}

/* ---- Writing rows ---- */

static pith_status stage_id(struct staged_graph *graph, pith_bytes id)
{
    uint64_t integer;
    if (number_parse_canonical(id, &integer) && integer < MAX_DIRECT_LIMIT) {
        graph->integer_bound = word_max(graph->integer_bound, integer + 1);
        return varint_append(&graph->row, integer << 1 | 1);
    }
    graph->has_text_ids = true;
    TRY(varint_append(&graph->row, 0));
    return varint_append_bytes(&graph->row, id);
}

static pith_status begin_row(struct staged_graph *graph, uint64_t line, pith_bytes id)
{
    graph->row.count = 0;
    TRY(varint_append(&graph->row, (uint64_t)(graph->input - graph->options->inputs)));
    TRY(varint_append(&graph->row, line));
    return stage_id(graph, id);
}

static pith_status stage_content(struct staged_graph *graph, const struct node_row *row)
{
    byte_buffer *out = &graph->row;
    if (row->label_count == 0 && row->cell_count == 0 && row->property_count == 0) {
        return STATUS_OK;
    }
    TRY(varint_append(out, row->label_count));
    for (size_t i = 0; i < row->label_count; i++) {
        TRY(varint_append_bytes(out, row->labels[i]));
    }
    TRY(varint_append(out, row->cell_count));
    for (size_t i = 0; i < row->cell_count; i++) {
        TRY(varint_append(out, row->cells[i].column));
        TRY(varint_append_bytes(out, row->cells[i].text));
    }
    for (size_t i = 0; i < row->property_count; i++) {
        uint64_t number;
        TRY(interner_add(&graph->property_names, row->properties[i].name, &number));
        TRY(name_limit(graph->property_names.strings.count, "property names"));
    }
    struct record typed = {.properties = row->properties, .property_count = row->property_count};
    return row->property_count > 0 ? record_encode(&typed, out) : STATUS_OK;
}

static pith_status end_row(struct staged_graph *graph, const struct node_row *row, bool keeps_text,
                           struct spool *spool)
{
    TRY(varint_append_bytes(
        &graph->row, keeps_text && graph->options->reject != NULL ? row->text : (pith_bytes){0}));
    TRY(stage_content(graph, row));
    return spool_add(spool, (pith_bytes){graph->row.items, graph->row.count}, (pith_bytes){0});
}

static pith_status add_node(void *context, const struct node_row *row)
{
    struct staged_graph *graph = context;
    if (graph->takes_one_kind && graph->input->kind != PITH_INPUT_NODES) {
        return STATUS_OK;
    }
    TRY(begin_row(graph, row->line, row->id));
    TRY(varint_append(&graph->row, row->is_mention));
    graph->node_count++;
    graph->mention_count += row->is_mention;
    return end_row(graph, row, true, &graph->nodes);
}

static pith_status add_edge(void *context, const struct edge_row *row)
{
    struct staged_graph *graph = context;
    if (graph->takes_one_kind && graph->input->kind != PITH_INPUT_EDGES) {
        return STATUS_OK;
    }
    uint64_t type;
    TRY(find_type(graph, row, &type));
    TRY(begin_row(graph, row->line, row->src));
    TRY(stage_id(graph, row->dst));
    TRY(varint_append(&graph->row, type << TIME_FORM_BITS | row->time.form));
    if (row->time.form != TIME_NONE) {
        TRY(varint_append(&graph->row, (uint64_t)row->time.value));
        graph->times.items[type].last_input = graph->input;
    }
    graph->edge_count++;
    struct node_row content = {.cells = row->cells,
                               row->cell_count,
                               row->properties,
                               row->property_count,
                               .text = row->text};
    return end_row(graph, &content, graph->options->strict, &graph->edges);
}

static pith_status reject_row(void *context, uint64_t line, const char *reason, pith_bytes text)
{
    struct staged_graph *graph = context;
    const pith_import_options *options = graph->options;
    graph->unread_count++;
    return options->reject(options->context,
                           &(pith_rejected_row){graph->input->path, line, reason, .text = text});
}

struct row_sink staged_graph_sink(struct staged_graph *graph, const pith_input *input,
                                  bool takes_one_kind)
{
    graph->input = input;
    graph->takes_one_kind = takes_one_kind;
    return (struct row_sink){open_column, add_node, add_edge, graph,
                             .reject = graph->options->reject != NULL ? reject_row : NULL};
}

pith_status staged_graph_end_input(struct staged_graph *graph, struct time_rule rule)
{
    while (graph->time_rules.count <= (size_t)(graph->input - graph->options->inputs)) {
        TRY(VECTOR_PUSH(&graph->time_rules, rule));
    }
    for (size_t type = 0; type < graph->types.count; type++) {
        struct staged_times *times = &graph->times.items[type];
        if (times->last_input == graph->input) {
            TRY(time_units_add(&times->units, graph->types.items[type].name, graph->input->path,
                               &rule));
        }
    }
    VECTOR_FREE(&graph->row);
    return STATUS_OK;
}

/* ---- Reading rows ---- */

static pith_status decode_row(const struct staged_graph *graph, struct byte_reader *reader,
                              struct staged_row *row)
{
    size_t input = byte_reader_number(reader, graph->time_rules.count - 1);
    row->input = &graph->options->inputs[input];
    row->line = byte_reader_number(reader, UINT64_MAX);
    for (size_t i = 0; i < row->end_count; i++) {
        uint64_t coded = byte_reader_number(reader, UINT64_MAX);
        row->ends[i].integer = coded != 0 ? coded >> 1 : NO_NODE;
        row->ends[i].text =
            coded != 0 ? (pith_bytes){0} : byte_reader_bytes(reader, PITH_MAX_ID_BYTES);
    }
    if (row->end_count == 1) {
        row->is_mention = byte_reader_number(reader, 1);
    } else {
        uint64_t kind = byte_reader_number(reader, (graph->types.count << TIME_FORM_BITS) - 1);
        struct row_time time = {(enum time_form)(kind & word_mask(TIME_FORM_BITS)), 0};
        row->type = (uint16_t)(kind >> TIME_FORM_BITS);
        row->has_timestamp = time.form != TIME_NONE;
        time.value = row->has_timestamp ? (int64_t)byte_reader_number(reader, UINT64_MAX) : 0;
        struct time_rule rule = graph->time_rules.items[input];
        rule.integers_are_seconds = graph->times.items[row->type].units.fractions != NULL;
        row->timestamp = row->has_timestamp ? time_settle(&rule, time) : 0;
    }
    row->text = byte_reader_bytes(reader, UINT64_MAX);
    row->content = reader->rest;
    return spool_check(reader);
}

pith_status staged_graph_each(const struct staged_graph *graph,
                              pith_status (*visit)(void *context, const struct staged_row *row),
                              void *context)
{
    pith_status status = STATUS_OK;
    for (size_t ends = 1; ends <= 2; ends++) {
        struct spool_reader reader = spool_read_all(ends == 1 ? &graph->nodes : &graph->edges);
        struct staged_row row = {.end_count = ends};
        while (status == STATUS_OK && !spool_is_at_end(&reader)) {
            struct byte_reader record;
            status = spool_next(&reader, &record);
            status = status != STATUS_OK ? status : decode_row(graph, &record, &row);
            status = status != STATUS_OK ? status : visit(context, &row);
        }
        spool_reader_close(&reader);
    }
    return status;
}

static pith_status read_labels(struct byte_reader *reader, struct arena *arena,
                               struct record *record)
{
    size_t count = byte_reader_number(reader, reader->rest.size);
    pith_bytes *labels = arena_array(arena, count, sizeof(*labels));
    if (labels == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        labels[i] = byte_reader_bytes(reader, PITH_MAX_NAME_BYTES);
    }
    record->labels = labels;
    record->label_count = count;
    return STATUS_OK;
}

static pith_status add_typed(pith_bytes encoded, struct arena *arena, struct record *record)
{
    struct record typed;
    TRY(record_decode(encoded, (struct projection){0}, arena, &typed));
    size_t capacity = record->property_count;
    pith_property *all = arena_extend(arena, (void *)record->properties, capacity, &capacity,
                                      typed.property_count, sizeof(*all));
    if (all == NULL) {
        return status_no_memory();
    }
    memcpy(all + record->property_count, typed.properties, typed.property_count * sizeof(*all));
    record->properties = all;
    record->property_count += typed.property_count;
    return STATUS_OK;
}

pith_status staged_graph_record(const struct staged_graph *graph, pith_bytes content,
                                struct arena *arena, struct record *record)
{
    *record = (struct record){0};
    if (content.size == 0) {
        return STATUS_OK;
    }
    struct byte_reader reader = {content, false};
    TRY(read_labels(&reader, arena, record));
    size_t cell_count = byte_reader_number(&reader, graph->columns.count);
    pith_property *properties = arena_array(arena, cell_count, sizeof(*properties));
    if (properties == NULL) {
        return status_no_memory();
    }
    record->properties = properties;
    for (size_t i = 0; i < cell_count; i++) {
        const struct staged_column *column =
            graph->columns.items[byte_reader_number(&reader, graph->columns.count - 1)];
        pith_bytes cell = byte_reader_bytes(&reader, PITH_MAX_VALUE_BYTES);
        TRY(spool_check(&reader));
        pith_property *property = &properties[record->property_count];
        bool present;
        property->name = column->name;
        TRY(column_type_parse(&column->type, cell, arena, &property->value, &present));
        record->property_count += present;
    }
    TRY(spool_check(&reader));
    return reader.rest.size > 0 ? add_typed(reader.rest, arena, record) : STATUS_OK;
}
