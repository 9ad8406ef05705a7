/* Turns records into rows. Some misreadings show only in a whole column, such as numbers with
 * decimal commas; those are refused after the last row, which is soon enough because an import is
 * all or nothing. */
#include "store/ingest/table_reader.h"

#include <stdarg.h>
#include <stdio.h>

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/header.h"
#include "store/ingest/spelling.h"
#include "store/ingest/table_layout.h"

struct property {
    uint32_t number; /* the sink's, as is `type` */
    struct column_type *type;
    bool had_empty;
    bool may_have_decimal_commas; /* each cell so far was a number, in some country's spelling */
    uint64_t decimal_comma_line;
    uint64_t narrowed_line; /* the last that ruled out a type which the cells above it had */
};

struct table {
    const pith_input *input;
    const struct row_sink *sink;
    struct record *record; /* the stream's */
    struct table_layout layout;
    struct header header;
    struct property *properties; /* by column */
    struct row_cell *cells;
    pith_bytes name; /* the label, or the type of edges without one */
    bool quotes_every_cell;
    bool may_be_gephi; /* each type so far was a direction */
    uint64_t first_row_line;
    uint64_t rows;
    uint64_t repeated_headers;
    uint64_t padded_ids;
};

/* ---- Cells ---- */

static pith_status read_name(pith_bytes text, const char *what, int most_bytes, pith_bytes *name)
{
    if (spelling_trim(text).size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the %s is blank", what);
    }
    if (text.size > (size_t)most_bytes) {
        return status_new(STATUS_INVALID_ARGUMENT, "the %s is longer than the limit of %d bytes",
                          what, most_bytes);
    }
    *name = text;
    return STATUS_OK;
}

static pith_status read_id(struct table *table, pith_bytes text, const char *what, pith_bytes *id)
{
    table->padded_ids += spelling_trim(text).size != text.size;
    return read_name(text, what, PITH_MAX_ID_BYTES, id);
}

static pith_status read_type(struct table *table, pith_bytes text, struct edge_row *row)
{
    if (spelling_trim(text).size == 0) {
        return STATUS_OK;
    }
    table->may_be_gephi =
        table->may_be_gephi && (spelling_is(text, "directed") || spelling_is(text, "undirected"));
    return read_name(text, "edge type", PITH_MAX_NAME_BYTES, &row->type);
}

static pith_status read_timestamp(pith_bytes text, struct edge_row *row)
{
    text = spelling_trim(text);
    row->time.form = text.size > 0 ? TIME_INTEGER : TIME_NONE;
    if (text.size > 0 && !number_parse_int(text, &row->time.value)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the timestamp \"%.*s\" is not a 64-bit integer; convert dates and "
                          "fractions to integers, or rename the column to keep it as a property",
                          BYTES_SHOWN(text));
    }
    return STATUS_OK;
}

static void watch_decimal_commas(struct property *property, pith_bytes text, uint64_t line)
{
    size_t commas = 0;
    for (size_t i = 0; i < text.size && property->may_have_decimal_commas; i++) {
        char byte = text.data[i];
        commas += byte == ',';
        property->may_have_decimal_commas =
            commas <= 1 && byte != '\0' && strchr("0123456789,.-+eE \xc2\xa0", byte) != NULL;
    }
    if (commas > 0 && property->decimal_comma_line == 0) {
        property->decimal_comma_line = line;
    }
}

static pith_status check_property(struct table *table, struct property *property, pith_bytes text)
{
    if (text.size > PITH_MAX_VALUE_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "the value is longer than the limit of %d MiB",
                          PITH_MAX_VALUE_BYTES >> 20);
    }
    double unused;
    if (!table->layout.has_header && !number_parse_float(text, &unused)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "\"%.*s\" is not a number; if the third column is no weight, add a "
                          "header that names src, dst and the rest",
                          BYTES_SHOWN(text));
    }
    property->had_empty |= text.size == 0;
    watch_decimal_commas(property, text, table->record->line);
    unsigned ruled_out = property->type->ruled_out;
    TRY(column_type_observe(property->type, text));
    if (ruled_out != 0 && ruled_out != property->type->ruled_out) {
        property->narrowed_line = table->record->line;
    }
    return STATUS_OK;
}

static pith_status read_property(struct table *table, size_t column, const struct field *field,
                                 struct edge_row *row)
{
    if (field->text.size == 0 && !field->quoted) {
        return STATUS_OK;
    }
    struct property *property = &table->properties[column];
    table->cells[row->cell_count++] = (struct row_cell){property->number, field->text};
    pith_status status = check_property(table, property, field->text);
    return status == STATUS_OK ? STATUS_OK
                               : status_prefix(status, "column \"%.*s\"",
                                               BYTES_SHOWN(table->header.columns[column].name));
}

/* A node's id goes in row->src. */
static pith_status read_cell(struct table *table, size_t column, struct edge_row *row)
{
    const struct field *field = &table->record->fields.items[column];
    switch (table->header.columns[column].role) {
    case ROLE_ID:
        return read_id(table, field->text, "id", &row->src);
    case ROLE_SRC:
        return read_id(table, field->text, "source", &row->src);
    case ROLE_DST:
        return read_id(table, field->text, "destination", &row->dst);
    case ROLE_TYPE:
        return read_type(table, field->text, row);
    case ROLE_TIMESTAMP:
        return read_timestamp(field->text, row);
    case ROLE_PROPERTY:
        return read_property(table, column, field, row);
    default:
        return spelling_trim(field->text).size == 0
                   ? STATUS_OK
                   : status_new(STATUS_INVALID_ARGUMENT,
                                "column %zu holds \"%.*s\", but the header gives it no name",
                                column + 1, BYTES_SHOWN(field->text));
    }
}

/* ---- Rows ---- */

/* As where part files were joined. With one column, it could as well be a node. */
static bool repeats_header(const struct table *table)
{
    if (!table->layout.has_header || table->header.count < 2) {
        return false;
    }
    for (size_t i = table->header.count; i-- > 0;) {
        pith_bytes text = spelling_trim(table->record->fields.items[i].text);
        if (i == 0 && spelling_starts_with(text, BYTE_ORDER_MARK)) {
            return true;
        }
        if (!bytes_equal(text, table->header.columns[i].title)) {
            return false;
        }
    }
    return true;
}

static void watch_quoting(struct table *table)
{
    const struct record *record = table->record;
    for (size_t i = 0; table->quotes_every_cell && i < record->fields.count; i++) {
        table->quotes_every_cell =
            record->fields.items[i].quoted || table->header.columns[i].role == ROLE_UNNAMED;
    }
}

static pith_status read_row(struct table *table)
{
    size_t count = table->record->fields.count;
    if (count != table->header.count) {
        return status_new(STATUS_INVALID_ARGUMENT, "the row has %zu cell%s, but the %s has %zu",
                          count, count == 1 ? "" : "s",
                          table->layout.has_header ? "header" : "first row", table->header.count);
    }
    if (repeats_header(table)) {
        table->repeated_headers++;
        return STATUS_OK;
    }
    watch_quoting(table);
    struct edge_row row = {.type = table->name, .cells = table->cells};
    for (size_t i = 0; i < count; i++) {
        TRY(read_cell(table, i, &row));
    }
    table->rows++;
    if (table->input->kind == PITH_INPUT_EDGES) {
        return table->sink->edge(table->sink->context, &row);
    }
    struct node_row node = {
        .line = table->record->line,
        .id = row.src,
        .labels = &table->name,
        .label_count = table->input->name != NULL,
        .cells = row.cells,
        .cell_count = row.cell_count,
    };
    return table->sink->node(table->sink->context, &node);
}

/* ---- Columns ---- */

static pith_status open_columns(struct table *table)
{
    table->properties = memory_zeroed(table->header.count, sizeof(*table->properties));
    table->cells = memory_array(table->header.count, sizeof(*table->cells));
    if (table->properties == NULL || table->cells == NULL) {
        return status_no_memory();
    }
    bool has_source = false;
    bool has_type = false;
    for (size_t i = 0; i < table->header.count; i++) {
        const struct header_column *column = &table->header.columns[i];
        struct property *property = &table->properties[i];
        has_source |= column->role == ROLE_SRC && spelling_is(column->name, "source");
        has_type |= column->role == ROLE_TYPE;
        if (column->role == ROLE_PROPERTY) {
            property->may_have_decimal_commas =
                table->layout.other_rows.separator == ';' && !column->declared.declared;
            TRY(table->sink->open_column(table->sink->context, column->name, &column->declared,
                                         &property->number, &property->type));
        }
    }
    table->may_be_gephi = has_source && has_type;
    return STATUS_OK;
}

static pith_status close_columns(struct table *table)
{
    if (table->may_be_gephi && table->rows > 0) {
        table->record->line = table->first_row_line;
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the Type column holds directions as in Gephi CSV, which pith does not "
                          "read; remove it, and use --undirected if the edges are");
    }
    for (size_t i = 0; i < table->header.count; i++) {
        const struct property *property = &table->properties[i];
        if (property->may_have_decimal_commas && property->decimal_comma_line != 0) {
            table->record->line = property->decimal_comma_line;
            return status_new(STATUS_INVALID_ARGUMENT,
                              "column \"%.*s\" has numbers with decimal commas; write them with "
                              "points, or add :string to its name to keep them as text",
                              BYTES_SHOWN(table->header.columns[i].name));
        }
        if (property->had_empty) {
            property->type->empty_was_missing |= table->quotes_every_cell;
            property->type->empty_was_value |= !table->quotes_every_cell;
        }
    }
    return STATUS_OK;
}

/* ---- The note ---- */

PRINTF_LIKE(2) static pith_status note_add(byte_buffer *note, const char *format, ...)
{
    char piece[512];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(piece, sizeof(piece), format, arguments);
    va_end(arguments);
    return buffer_append(note, piece, strlen(piece));
}

static pith_status describe_column(const struct table *table, size_t index, byte_buffer *note)
{
    static const char *const roles[] = {
        [ROLE_UNNAMED] = "empty",   [ROLE_ID] = "id",          [ROLE_SRC] = "source",
        [ROLE_DST] = "destination", [ROLE_TYPE] = "edge type", [ROLE_TIMESTAMP] = "timestamp",
    };
    const struct header_column *column = &table->header.columns[index];
    const char *meaning = column->role == ROLE_PROPERTY
                              ? column_type_name(table->properties[index].type)
                              : roles[column->role];
    TRY(note_add(note, "%s", index == 0 ? ": " : ", "));
    if (column->name.size == 0 ||
        (column->role != ROLE_PROPERTY && spelling_is(column->name, meaning))) {
        return note_add(note, "%s", meaning);
    }
    uint64_t line = table->properties[index].narrowed_line;
    if (line != 0 && strcmp(meaning, "string") == 0) {
        return note_add(note, "%.*s (string, because of line %llu)", BYTES_SHOWN(column->name),
                        (unsigned long long)line);
    }
    return note_add(note, "%.*s (%s)", BYTES_SHOWN(column->name), meaning);
}

static pith_status describe(const struct table *table, uint64_t comment_lines, byte_buffer *note)
{
    const char *list = table->input->kind == PITH_INPUT_NODES ? "vertex list" : "edge list";
    TRY(note_add(note, "UTF-8 %s", table->layout.has_header ? "CSV" : list));
    if (table->header.count > 1) {
        TRY(note_add(note, " with %s",
                     table_layout_separator_name(table->layout.other_rows.separator)));
    }
    const struct {
        uint64_t count;
        const char *noun;
        const char *rest;
    } counts[] = {
        {table->rows, "row", ""},
        {comment_lines, "comment line", ""},
        {table->repeated_headers, "repeated header", " skipped"},
        {table->padded_ids, "id", " kept with blanks at an end"},
    };
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        if (i == 0 || counts[i].count > 0) {
            TRY(note_add(note, ", %llu %s%s%s", (unsigned long long)counts[i].count, counts[i].noun,
                         counts[i].count == 1 ? "" : "s", counts[i].rest));
        }
    }
    for (size_t i = 0; i < table->header.count; i++) {
        TRY(describe_column(table, i, note));
    }
    return STATUS_OK;
}

/* ---- The table ---- */

static pith_status read_table(struct table *table, struct record_stream *stream, byte_buffer *note)
{
    pith_input_kind kind = table->input->kind;
    TRY(table_layout_detect(&stream->cursor, kind, &table->layout, &table->record->line));
    TRY(record_stream_next(stream, &table->layout.first_row));
    if (table->record->fields.count == 0) {
        return note_add(note, "no rows");
    }
    TRY(table->layout.has_header
            ? header_parse(&table->header, kind, table->record)
            : header_for_list(&table->header, kind, table->record->fields.count));
    TRY(open_columns(table));
    if (table->layout.has_header) {
        watch_quoting(table);
        TRY(record_stream_next(stream, &table->layout.other_rows));
    }
    table->first_row_line = table->record->line;
    while (table->record->fields.count > 0) {
        TRY(read_row(table));
        TRY(record_stream_next(stream, &table->layout.other_rows));
    }
    TRY(close_columns(table));
    return describe(table, stream->cursor.comment_lines, note);
}

pith_status table_reader_run(const pith_input *input, struct record_stream *stream,
                             const struct row_sink *sink, byte_buffer *note)
{
    struct table table = {
        .input = input,
        .sink = sink,
        .record = &stream->record,
        .name = pith_string(input->name != NULL ? input->name : "edge"),
        .quotes_every_cell = true,
    };
    pith_status status = read_table(&table, stream, note);
    header_free(&table.header);
    memory_free(table.properties);
    memory_free(table.cells);
    return status;
}
