#include "store/ingest/typed_row.h"

#include <assert.h>

#include "runtime/utf8.h"
#include "store/base/record.h"
#include "store/ingest/spelling.h"

enum {
    MOST_ROW_BYTES = 512 << 20 /* of values; an item of a list takes more here than in the file */
};

/* ---- Words ---- */

const char *typed_row_type_name(pith_type type, bool is_list)
{
    return column_type_name(
        &(struct column_type){.declared = true, .type = type, .is_list = is_list});
}

/* ---- Fields ---- */

static struct field_table *table_of(struct typed_row *row)
{
    return row->is_edge ? &row->edges : &row->nodes;
}

static pith_status check_name(pith_bytes text, const char *what, bool keeps_blanks)
{
    static_assert(PITH_MAX_ID_BYTES == PITH_MAX_NAME_BYTES, "ids are checked as names");
    if ((keeps_blanks ? text : spelling_trim(text)).size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s is blank", what);
    }
    if (text.size > PITH_MAX_NAME_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s is longer than the limit of %d bytes", what,
                          PITH_MAX_NAME_BYTES);
    }
    return utf8_is_valid(text.data, text.size)
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "%s is not UTF-8", what);
}

static pith_status use_field(struct typed_row *row, pith_bytes name, enum field_meaning meaning,
                             struct field_history **history)
{
    struct field_table *table = table_of(row);
    uint64_t number;
    TRY(interner_add(&table->names, name, &number));
    if (number == table->histories.count) {
        TRY(VECTOR_PUSH(&table->histories, (struct field_history){0}));
    }
    *history = &table->histories.items[number];
    return VECTOR_PUSH(&row->uses, (struct field_use){number, meaning});
}

static pith_status add_label(struct typed_row *row, pith_bytes label)
{
    uint64_t number;
    TRY(check_name(label, "a label", row->is_from_pith));
    TRY(interner_add(&row->labels, label, &number));
    return number < PITH_MAX_NAMES
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT,
                            "the node has more than the limit of %d labels", PITH_MAX_NAMES);
}

pith_status typed_row_set(struct typed_row *row, enum field_meaning role, pith_bytes name,
                          pith_bytes text)
{
    struct field_history *unused;
    TRY(use_field(row, name, role, &unused));
    switch (role) {
    case FIELD_ID:
        row->id = text;
        return check_name(text, "the id", row->is_from_pith);
    case FIELD_SRC:
        row->src = text;
        return check_name(text, "the source", row->is_from_pith);
    case FIELD_DST:
        row->dst = text;
        return check_name(text, "the destination", row->is_from_pith);
    case FIELD_TYPE:
        if ((row->is_from_pith ? text : spelling_trim(text)).size == 0) {
            return STATUS_OK;
        }
        row->type = text;
        return check_name(text, "the edge type", row->is_from_pith);
    case FIELD_TIMESTAMP:
        return time_column_read(&row->times, text, row->line, &row->time);
    case FIELD_LABELS:
        return add_label(row, text);
    default:
        return STATUS_OK;
    }
}

/* As a write counts it. */
static size_t size_of(const pith_value *value)
{
    if (!type_is_text(value->type)) {
        return value_count(value) * sizeof(uint64_t);
    }
    size_t size = 0;
    for (size_t i = 0; i < value_count(value); i++) {
        size += (i > 0) + value_items(value)[i].bytes.size;
    }
    return size;
}

static const struct field_history *find_history(const struct field_table *table, pith_bytes name)
{
    uint64_t number;
    return interner_find(&table->names, name, &number) ? &table->histories.items[number] : NULL;
}

static pith_status take_property_name(struct typed_row *row, pith_bytes name,
                                      enum field_meaning meaning)
{
    struct field_table *table = table_of(row);
    TRY(check_name(name, "a property's name", true));
    if (table->property_names == PITH_MAX_NAMES) {
        const struct field_history *known = find_history(table, name);
        if (known == NULL || known->property_row == 0) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "\"%.*s\" is past the limit of %d property names", BYTES_SHOWN(name),
                              PITH_MAX_NAMES);
        }
    }
    struct field_history *history;
    TRY(use_field(row, name, meaning, &history));
    if (history->property_row == row->started_rows) {
        return status_new(STATUS_INVALID_ARGUMENT, "\"%.*s\" is given twice", BYTES_SHOWN(name));
    }
    table->property_names += history->property_row == 0;
    history->property_row = row->started_rows;
    return STATUS_OK;
}

pith_status typed_row_add(struct typed_row *row, pith_bytes name, const pith_value *value,
                          bool is_json_text)
{
    if (value == NULL) {
        return take_property_name(row, name, FIELD_NULL);
    }
    unsigned meaning = is_json_text ? FIELD_JSON_TEXT : 2 * value->type + value->is_list;
    TRY(take_property_name(row, name, (enum field_meaning)meaning));
    if (size_of(value) > PITH_MAX_VALUE_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the value of \"%.*s\" is longer than the limit of %d MiB",
                          BYTES_SHOWN(name), PITH_MAX_VALUE_BYTES >> 20);
    }
    if (row->arena.used_bytes > MOST_ROW_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the row's values take more than the limit of %d MiB",
                          MOST_ROW_BYTES >> 20);
    }
    return VECTOR_PUSH(&row->properties, (pith_property){name, *value});
}

bool typed_row_has(const struct typed_row *row, pith_bytes name)
{
    const struct field_history *history =
        find_history(row->is_edge ? &row->edges : &row->nodes, name);
    return history != NULL && history->property_row == row->started_rows;
}

/* ---- Rows ---- */

void typed_row_start(struct typed_row *row, bool is_edge, uint64_t line)
{
    const pith_input *input = row->input;
    arena_reset(&row->arena);
    interner_free(&row->labels);
    row->properties.count = 0;
    row->uses.count = 0;
    row->started_rows++;
    row->is_edge = is_edge;
    row->is_undirected = false;
    row->line = line;
    row->time = (struct row_time){0};
    row->type =
        pith_string(input->kind == PITH_INPUT_EDGES && input->name != NULL ? input->name : "edge");
}

static pith_status send_node(struct typed_row *row, pith_bytes text)
{
    struct node_row node = {
        .line = row->line,
        .id = row->id,
        .properties = row->properties.items,
        .property_count = row->properties.count,
        .text = text,
    };
    bool is_named = row->input->kind == PITH_INPUT_NODES && row->input->name != NULL;
    pith_bytes name = pith_string(is_named ? row->input->name : "");
    if (row->labels.strings.count == 0) {
        node.labels = &name;
        node.label_count = is_named;
    } else {
        uint64_t unused;
        TRY(is_named ? interner_add(&row->labels, name, &unused) : STATUS_OK);
        node.labels = row->labels.strings.items;
        node.label_count = row->labels.strings.count;
    }
    return row->sink->node(row->sink->context, &node);
}

pith_status typed_row_send(struct typed_row *row, pith_bytes text)
{
    struct field_table *table = table_of(row);
    for (size_t i = 0; i < row->uses.count; i++) {
        struct field_use use = row->uses.items[i];
        table->histories.items[use.number].meanings |= 1U << use.meaning;
    }
    table->sent_rows++;
    if (!row->is_edge) {
        return send_node(row, text);
    }
    row->undirected_rows += row->is_undirected;
    struct edge_row edge = {
        .line = row->line,
        .src = row->src,
        .dst = row->dst,
        .type = row->type,
        .is_undirected = row->is_undirected,
        .time = row->time,
        .properties = row->properties.items,
        .property_count = row->properties.count,
        .text = text,
    };
    return row->sink->edge(row->sink->context, &edge);
}

pith_status typed_row_reject(struct typed_row *row, pith_status fault, uint64_t line,
                             pith_bytes text)
{
    if (status_code(fault) != STATUS_INVALID_ARGUMENT || row->sink->reject == NULL) {
        return fault;
    }
    row->rejected_rows++;
    pith_status status = row->sink->reject(row->sink->context, line, status_message(fault), text);
    status_free(fault);
    return status;
}

/* ---- The file ---- */

void typed_row_open(struct typed_row *row, const pith_input *input, const struct row_sink *sink)
{
    *row = (struct typed_row){
        .input = input, .sink = sink, .times = {.order = input->reading.date_order}};
}

static bool has_timestamps(const struct field_table *table)
{
    for (size_t i = 0; i < table->histories.count; i++) {
        if ((table->histories.items[i].meanings >> FIELD_TIMESTAMP & 1) != 0) {
            return true;
        }
    }
    return false;
}

pith_status typed_row_finish(struct typed_row *row, struct time_rule *rule, uint64_t *line)
{
    const char *name = row->input->reading.timestamp;
    if (name != NULL && row->edges.sent_rows > 0 && !has_timestamps(&row->edges)) {
        *line = 1;
        return status_new(STATUS_INVALID_ARGUMENT, "no edge has \"%s\", which --timestamp names",
                          name);
    }
    return time_column_finish(&row->times, rule, line);
}

static void free_table(struct field_table *table)
{
    interner_free(&table->names);
    VECTOR_FREE(&table->histories);
}

void typed_row_close(struct typed_row *row)
{
    free_table(&row->nodes);
    free_table(&row->edges);
    arena_free(&row->arena);
    interner_free(&row->labels);
    VECTOR_FREE(&row->properties);
    VECTOR_FREE(&row->uses);
}
