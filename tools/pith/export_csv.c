/* Nodes and edges as CSV that import reads back without guessing.
 *
 * 1. Every property's title declares its type, and a name has a column for each type it has had.
 * 2. The columns with roles have plain titles, unless a reader could give a role to a property.
 *    Then all take their colon forms, which win.
 * 3. :ESCAPED has no cells. It turns on the escapes in lists, keeps labels from being trimmed, and
 *    keeps a row from being the same as the header, which a reader would skip.
 */
#include <math.h>
#include <strings.h>

#include "store/base/interner.h"
#include "tools/pith/csv_cell.h"
#include "tools/pith/csv_table.h"
#include "tools/pith/export_job.h"
#include "tools/pith/value.h"

enum {
    ROWS_PER_PULSE = 4096,
    /* Import's limits (docs/import.md). */
    LONGEST_HEADER_BYTES = 1 << 20,
    LONGEST_ROW_BYTES = 256 << 20,
};

struct role {
    const char *title;
    const char *colon_title;
    bool is_required;
};

enum {
    NODE_ID,
    NODE_LABELS,
};

static const struct role node_roles[] = {
    [NODE_ID] = {"id", ":ID", true},
    [NODE_LABELS] = {":LABEL", ":LABEL", false},
};

enum {
    EDGE_SRC,
    EDGE_DST,
    EDGE_TYPE,
    EDGE_TIMESTAMP,
    EDGE_UNDIRECTED,
};

static const struct role edge_roles[] = {
    [EDGE_SRC] = {"src", ":START_ID", true},
    [EDGE_DST] = {"dst", ":END_ID", true},
    [EDGE_TYPE] = {"type", ":TYPE", true},
    [EDGE_TIMESTAMP] = {"timestamp", ":TIMESTAMP", false},
    [EDGE_UNDIRECTED] = {":UNDIRECTED", ":UNDIRECTED", false},
};

/* The names that a reader gives roles to. */
static const char *const node_role_names[] = {"id", NULL};
static const char *const edge_role_names[] = {"src",  "dst",       "source", "target", "from", "to",
                                              "type", "timestamp", "ts",     "time",   NULL};
/* In a column called type, these are Gephi's direction. */
static const char *const direction_names[] = {"directed", "undirected", "mixed", NULL};

struct sheet {
    struct export_job *job;
    const struct role *roles; /* the first columns; the properties follow */
    size_t role_count;
    const char *const *role_names;
    struct csv_table table;
    struct interner titles; /* of the properties */
    struct output text;     /* a title or a cell, before its quotes */
    bool needs_colons;
    bool needs_escapes;
    bool has_undirected_edges;
    bool is_oversized; /* the row that is being made */
};

/* ---- Names ---- */

static pith_bytes trimmed(pith_bytes text)
{
    while (text.size > 0 && (unsigned char)text.data[0] <= ' ') {
        text = (pith_bytes){text.data + 1, text.size - 1};
    }
    while (text.size > 0 && (unsigned char)text.data[text.size - 1] <= ' ') {
        text.size--;
    }
    return text;
}

/* As a tolerant reader would compare them. */
static bool reads_as(pith_bytes text, const char *name)
{
    text = trimmed(text);
    return text.size == strlen(name) && strncasecmp(text.data, name, text.size) == 0;
}

static bool reads_as_any(pith_bytes text, const char *const *names)
{
    while (*names != NULL && !reads_as(text, *names)) {
        names++;
    }
    return *names != NULL;
}

/* Gremlin's titles start with a tilde, and LDBC's end with ".id". */
static bool could_have_role(const struct sheet *sheet, pith_bytes name)
{
    name = trimmed(name);
    return reads_as_any(name, sheet->role_names) || (name.size > 0 && name.data[0] == '~') ||
           (name.size >= 3 && reads_as((pith_bytes){name.data + name.size - 3, 3}, ".id"));
}

/* ---- Cells ---- */

/* What has been written to sheet->text since it was cleared. */
static pith_status take_text(struct sheet *sheet, pith_bytes *text)
{
    *text = (pith_bytes){sheet->text.buffer.items, sheet->text.buffer.count};
    return output_flush(&sheet->text);
}

static pith_status add_text(struct sheet *sheet, size_t column, pith_bytes text)
{
    bool guard = sheet->job->for_spreadsheets && csv_looks_like_formula(text);
    sheet->job->inexact[INEXACT_GUARDED_CELLS] += guard;
    sheet->is_oversized |= text.size > PITH_MAX_VALUE_BYTES;
    return csv_table_add_cell(&sheet->table, column, text, guard);
}

/* An id or an edge's type. To import, one of only blanks is a missing one. */
static pith_status add_name(struct sheet *sheet, size_t column, pith_bytes name)
{
    if (csv_is_blank(name)) {
        output_clear(&sheet->text);
        sheet->job->inexact[INEXACT_RESPELLED_NAMES] += csv_spell_name(&sheet->text, name);
        TRY(take_text(sheet, &name));
    }
    return add_text(sheet, column, name);
}

static bool is_number(const pith_value *value)
{
    size_t count = value_count(value);
    const pith_scalar *items = value_items(value);
    return count == 1 &&
           (value->type == PITH_INT || (value->type == PITH_FLOAT && isfinite(items[0].real)));
}

static pith_status add_value(struct sheet *sheet, size_t column, const pith_value *value)
{
    pith_bytes text;
    output_clear(&sheet->text);
    sheet->needs_escapes |= csv_spell_value(&sheet->text, value);
    TRY(take_text(sheet, &text));
    sheet->job->inexact[INEXACT_LISTS_EMPTIED] +=
        value->is_list && value->list.count == 1 && text.size == 0;
    return is_number(value) ? csv_table_add_cell(&sheet->table, column, text, false)
                            : add_text(sheet, column, text);
}

static pith_status find_column(struct sheet *sheet, pith_bytes name, const pith_value *value,
                               size_t *column)
{
    output_clear(&sheet->text);
    sheet->job->inexact[INEXACT_RESPELLED_NAMES] += csv_spell_name(&sheet->text, name);
    output_char(&sheet->text, ':');
    output_text(&sheet->text, value_type_name(value->type));
    output_text(&sheet->text, value->is_list ? "[]" : "");
    pith_bytes title;
    uint64_t number;
    TRY(take_text(sheet, &title));
    TRY(interner_add(&sheet->titles, title, &number));
    *column = sheet->role_count + number;
    if (*column < sheet->table.columns.count) {
        return STATUS_OK;
    }
    sheet->needs_colons |= could_have_role(sheet, name);
    return csv_table_add_column(&sheet->table, sheet->titles.strings.items[number]);
}

static pith_status add_property(struct sheet *sheet, const pith_property *property)
{
    pith_value value = property->value;
    /* One such byte would make a reader take the whole file for another encoding. */
    if (value_is_raw_string(&value)) {
        value.type = PITH_BYTES;
        sheet->job->inexact[INEXACT_STRINGS_AS_BYTES]++;
    }
    size_t column;
    TRY(find_column(sheet, property->name, &value, &column));
    return add_value(sheet, column, &value);
}

/* ---- Rows ---- */

static pith_status start_row(struct sheet *sheet, pith_bytes id)
{
    sheet->needs_escapes |=
        reads_as(id, sheet->roles[0].title) || reads_as(id, sheet->roles[0].colon_title);
    sheet->is_oversized = false;
    return add_name(sheet, 0, id);
}

static pith_status end_row(struct sheet *sheet, const pith_property *properties, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        TRY(add_property(sheet, &properties[i]));
    }
    sheet->job->inexact[INEXACT_OVERSIZED_ROWS] +=
        sheet->is_oversized || sheet->table.cells.buffer.count > LONGEST_ROW_BYTES;
    return csv_table_end_row(&sheet->table);
}

static pith_status add_node(void *context, const pith_node *node)
{
    struct sheet *sheet = context;
    TRY(start_row(sheet, node->id));
    if (node->label_count > 0) {
        output_clear(&sheet->text);
        for (size_t i = 0; i < node->label_count; i++) {
            output_text(&sheet->text, i > 0 ? ";" : "");
            sheet->needs_escapes |= csv_spell_item(&sheet->text, node->labels[i]);
            sheet->needs_escapes |= csv_is_padded(node->labels[i]);
        }
        pith_bytes labels;
        TRY(take_text(sheet, &labels));
        TRY(add_text(sheet, NODE_LABELS, labels));
    }
    return end_row(sheet, node->properties, node->property_count);
}

static pith_status add_edge(void *context, const pith_edge *edge)
{
    struct sheet *sheet = context;
    TRY(start_row(sheet, edge->src));
    TRY(add_name(sheet, EDGE_DST, edge->dst));
    TRY(add_name(sheet, EDGE_TYPE, edge->type));
    sheet->needs_colons |= reads_as_any(edge->type, direction_names);
    if (edge->has_timestamp) {
        pith_value timestamp = {PITH_INT, .scalar.integer = edge->timestamp};
        TRY(add_value(sheet, EDGE_TIMESTAMP, &timestamp));
    }
    sheet->has_undirected_edges |= edge->is_undirected;
    TRY(add_text(sheet, EDGE_UNDIRECTED, pith_string(edge->is_undirected ? "true" : "false")));
    return end_row(sheet, edge->properties, edge->property_count);
}

/* ---- Files ---- */

static pith_status open_sheet(struct sheet *sheet)
{
    sheet->text = output_to_memory(SIZE_MAX);
    TRY(csv_table_open(&sheet->table, sheet->job->folder.staging.path));
    for (size_t i = 0; i < sheet->role_count; i++) {
        TRY(csv_table_add_column(&sheet->table, pith_string(sheet->roles[i].title)));
        sheet->table.columns.items[i].is_used = sheet->roles[i].is_required;
    }
    return STATUS_OK;
}

static void close_sheet(struct sheet *sheet)
{
    csv_table_close(&sheet->table);
    interner_free(&sheet->titles);
    output_free(&sheet->text);
}

static pith_status settle_columns(struct sheet *sheet)
{
    struct csv_table *table = &sheet->table;
    for (size_t i = 0; i < sheet->role_count && sheet->needs_colons; i++) {
        table->columns.items[i].title = pith_string(sheet->roles[i].colon_title);
    }
    if (sheet->roles == edge_roles) {
        /* Without it, time:int would be the timestamp. */
        table->columns.items[EDGE_TIMESTAMP].is_used |= sheet->needs_colons;
        table->columns.items[EDGE_UNDIRECTED].is_used = sheet->has_undirected_edges;
    }
    TRY(csv_table_add_column(table, pith_string(":ESCAPED")));
    table->columns.items[table->columns.count - 1].is_used = sheet->needs_escapes;

    size_t header_bytes = 0;
    for (size_t i = 0; i < table->columns.count; i++) {
        header_bytes += table->columns.items[i].title.size + 1;
    }
    sheet->job->inexact[INEXACT_OVERSIZED_ROWS] += header_bytes > LONGEST_HEADER_BYTES;
    return STATUS_OK;
}

static pith_status write_rows(struct sheet *sheet, uint64_t count, struct export_file *file)
{
    struct export_job *job = sheet->job;
    TRY(csv_table_write_header(&sheet->table, &file->output,
                               job->for_spreadsheets ? &job->inexact[INEXACT_GUARDED_CELLS]
                                                     : NULL));
    for (uint64_t i = 1; i <= count; i++) {
        TRY(csv_table_write_row(&sheet->table, &file->output));
        TRY(export_file_check(file));
        TRY(i % ROWS_PER_PULSE == 0 ? export_pulse(job) : STATUS_OK);
    }
    return STATUS_OK;
}

static pith_status write_sheet(struct sheet *sheet)
{
    struct export_job *job = sheet->job;
    bool has_nodes = sheet->roles == node_roles;
    TRY(open_sheet(sheet));
    TRY(has_nodes ? export_nodes(job, add_node, sheet) : export_edges(job, add_edge, sheet));
    TRY(settle_columns(sheet));
    struct export_file file;
    TRY(export_file_open(&job->folder, has_nodes ? export_csv.nodes_file : export_csv.edges_file,
                         &file));
    return export_file_close(&file, write_rows(sheet, has_nodes ? job->nodes : job->edges, &file));
}

static pith_status write_graph(struct export_job *job)
{
    struct sheet sheets[] = {
        {job, node_roles, COUNT_OF(node_roles), .role_names = node_role_names},
        {job, edge_roles, COUNT_OF(edge_roles), .role_names = edge_role_names},
    };
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < COUNT_OF(sheets) && status == STATUS_OK; i++) {
        status = write_sheet(&sheets[i]);
        close_sheet(&sheets[i]);
    }
    return status;
}

const struct export_format export_csv = {"nodes.csv", "edges.csv", write_graph};
