#include "store/ingest/table_row.h"

#include <stdlib.h>

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/spelling.h"

enum {
    FEW_LABELS = 32 /* which may each be compared with all the others */
};

/* ---- Ids, types and times ---- */

static pith_status check_length(size_t size, const char *what, int most_bytes)
{
    if (size > (size_t)most_bytes) {
        return status_new(STATUS_INVALID_ARGUMENT, "the %s is longer than the limit of %d bytes",
                          what, most_bytes);
    }
    return STATUS_OK;
}

static pith_status read_index(const struct banner *matrix, size_t column, pith_bytes *id)
{
    uint64_t most = matrix->sizes[column > 0];
    uint64_t index;
    while (id->size > 1 && id->data[0] == '0') {
        *id = spelling_after(*id, 1);
    }
    if (!number_parse_canonical(*id, &index) || index == 0 || index > most) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the index \"%.*s\" is not from 1 to %llu, as the size line has it",
                          BYTES_SHOWN(*id), (unsigned long long)most);
    }
    return STATUS_OK;
}

__attribute__((always_inline)) static inline pith_status read_id(const struct table_layout *layout,
                                                                 size_t column, pith_bytes text,
                                                                 const char *what,
                                                                 struct batch_row *row, size_t end)
{
    size_t trimmed = spelling_trim(text).size;
    if (trimmed == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the %s is blank", what);
    }
    size_t space = layout->header.columns[column].space.size;
    row->padded_ids = (uint8_t)(row->padded_ids + (trimmed != text.size));
    row->ends[end] = text;
    TRY(check_length(text.size + space + (space > 0), what, PITH_MAX_ID_BYTES));
    return layout->banner.is_matrix ? read_index(&layout->banner, column, &row->ends[end])
                                    : STATUS_OK;
}

static pith_status read_type(const struct table_layout *layout, pith_bytes text,
                             struct batch_row *row)
{
    if (spelling_trim(text).size == 0) {
        return STATUS_OK;
    }
    if (layout->may_be_gephi &&
        (spelling_is(text, "directed") || spelling_is(text, "undirected"))) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "\"%.*s\" may be an edge type or Gephi's direction, as the Type column "
                          "starts empty; fill it, or name it :TYPE with --columns",
                          BYTES_SHOWN(text));
    }
    row->type = text;
    return check_length(text.size, "edge type", PITH_MAX_NAME_BYTES);
}

static pith_status read_direction(pith_bytes text, const char *undirected, const char *directed,
                                  struct batch_row *row)
{
    text = spelling_trim(text);
    if (spelling_is(text, undirected)) {
        row->is_undirected = true;
    } else if (text.size > 0 && !spelling_is(text, directed)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the direction \"%.*s\" is not %s or %s; if the column holds edge types, "
                          "name it :TYPE with --columns",
                          BYTES_SHOWN(text), directed, undirected);
    }
    return STATUS_OK;
}

static pith_status read_time(const struct table_plan *plan, pith_bytes text, struct batch_row *row)
{
    char copy[SPELLING_NUMBER_BYTES];
    if (plan->layout.dialect.separator == ';') {
        text = spelling_with_point(text, copy);
    }
    enum time_sign sign;
    TRY(time_cell_parse(text, plan->input->reading.date_order, &row->time, &sign));
    row->time_sign = (uint8_t)sign;
    return STATUS_OK;
}

/* ---- Lists and labels ---- */

static bool has_escapes(const struct table_layout *layout)
{
    return layout->header.place[ROLE_ESCAPED] != NO_COLUMN;
}

/* Leaves LIST_LITERAL_SEPARATOR for \; and, with :ESCAPED, a backslash for two. Neptune has only
 * the first. */
static pith_status unescape(struct table_batch *batch, const struct table_layout *layout,
                            pith_bytes *text)
{
    if (memchr(text->data, '\\', text->size) == NULL) {
        return STATUS_OK;
    }
    char *copy = arena_alloc(&batch->record.unescaped, text->size);
    if (copy == NULL) {
        return status_no_memory();
    }
    size_t size = 0;
    for (size_t i = 0; i < text->size; i++) {
        char byte = text->data[i];
        bool is_before_separator = i + 1 < text->size && text->data[i + 1] == LIST_SEPARATOR;
        if (byte == '\\' && (is_before_separator || has_escapes(layout))) {
            if (++i == text->size || (text->data[i] != '\\' && text->data[i] != LIST_SEPARATOR)) {
                return status_new(STATUS_INVALID_ARGUMENT,
                                  "in a file with :ESCAPED, a backslash comes before ; or \\");
            }
            byte = (char)(text->data[i] == '\\' ? '\\' : LIST_LITERAL_SEPARATOR);
        }
        copy[size++] = byte;
    }
    *text = (pith_bytes){copy, size};
    return STATUS_OK;
}

static pith_status read_labels(struct table_batch *batch, const struct table_layout *layout,
                               pith_bytes text)
{
    if (has_escapes(layout)) {
        TRY(unescape(batch, layout, &text));
    }
    while (text.size > 0) {
        pith_bytes label = column_type_take_item(&text);
        label = has_escapes(layout) ? label : spelling_trim(label);
        TRY(check_length(label.size, "label", PITH_MAX_NAME_BYTES));
        TRY(column_type_restore_item(&batch->record.unescaped, &label));
        if (label.size > 0) {
            TRY(VECTOR_PUSH(&batch->labels, label));
        }
    }
    return STATUS_OK;
}

static int compare_labels(const void *a, const void *b)
{
    return bytes_compare(*(const pith_bytes *)a, *(const pith_bytes *)b);
}

static size_t drop_repeats(pith_bytes *labels, size_t count)
{
    if (count > FEW_LABELS) {
        qsort(labels, count, sizeof(*labels), compare_labels);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        size_t from = kept > FEW_LABELS ? kept - 1 : 0;
        if (!bytes_among(labels[i], labels + from, kept - from)) {
            labels[kept++] = labels[i];
        }
    }
    return kept;
}

/* ---- Properties ---- */

/* For a number in a file with semicolons. */
static uint32_t find_decimal_sign(pith_bytes text)
{
    if (memchr(text.data, ',', text.size) != NULL) {
        return SIGN_DECIMAL_COMMA;
    }
    text = spelling_after(text, text.data[0] == '-');
    const char *point = memchr(text.data, '.', text.size);
    if (point == NULL) {
        return 0;
    }
    size_t whole = (size_t)(point - text.data);
    return whole >= 1 && whole <= 3 && text.size == whole + 4 && text.data[0] != '0'
               ? SIGN_POINT_OR_THOUSANDS
               : SIGN_DECIMAL_POINT;
}

static pith_status check_weight(pith_bytes text, unsigned ruled_out)
{
    double unused;
    if (!column_type_allows_float(ruled_out) && !number_parse_float(text, &unused)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "\"%.*s\" is not a number; if the third column is no weight, name the "
                          "columns with --columns",
                          BYTES_SHOWN(text));
    }
    return STATUS_OK;
}

static pith_status examine(struct table_batch *batch, const struct table_layout *layout,
                           const struct column_type *declared, pith_bytes *text, uint32_t *signs)
{
    if (text->size > PITH_MAX_VALUE_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "the value is longer than the limit of %d MiB",
                          PITH_MAX_VALUE_BYTES >> 20);
    }
    if (declared->is_list && declared->type == PITH_STRING &&
        (has_escapes(layout) || header_is_of(&layout->header, "Gremlin"))) {
        TRY(unescape(batch, layout, text));
    }
    /* KONECT's signed graphs have weights of +1. */
    if (layout->needs_numbers && text->size > 1 && text->data[0] == '+') {
        *text = spelling_after(*text, spelling_is_digit(text->data[1]));
    }
    bool decimal_commas = layout->dialect.separator == ';';
    unsigned ruled_out;
    TRY(column_type_examine(declared, *text, decimal_commas, &ruled_out));
    *signs = ruled_out;
    if (decimal_commas && !declared->declared && column_type_allows_float(ruled_out)) {
        *signs |= find_decimal_sign(*text);
    }
    return layout->needs_numbers ? check_weight(*text, ruled_out) : STATUS_OK;
}

static bool is_filled(const struct header_column *column, const struct field *field)
{
    const struct column_type *type = &column->declared;
    bool can_be_empty =
        !type->declared || type->is_list || type->type == PITH_STRING || type->type == PITH_BYTES;
    return field->text.size > 0 || (field->quoted && can_be_empty);
}

/* There is room for a cell of each column. */
static pith_status read_property(struct table_batch *batch, const struct table_plan *plan,
                                 size_t index)
{
    const struct header_column *columns = plan->layout.header.columns;
    const struct field *fields = batch->record.fields.items;
    if (!is_filled(&columns[index], &fields[index])) {
        return STATUS_OK;
    }
    for (size_t i = columns[index].namesake; i != NO_COLUMN; i = columns[i].namesake) {
        if (is_filled(&columns[i], &fields[i])) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the property \"%.*s\" has a value in both columns %zu and %zu",
                              BYTES_SHOWN(columns[i].name), i + 1, index + 1);
        }
    }
    pith_bytes text = fields[index].text;
    uint32_t signs = SIGN_EMPTY;
    pith_status status =
        text.size > 0 ? examine(batch, &plan->layout, &columns[index].declared, &text, &signs)
                      : STATUS_OK;
    if (status != STATUS_OK) {
        return status_prefix(status, "column \"%.*s\"", BYTES_SHOWN(columns[index].name));
    }
    batch->cells.items[batch->cells.count++] = (struct row_cell){plan->sink_columns[index], text};
    batch->signs.items[batch->signs.count++] = (struct cell_signs){(uint32_t)index, signs};
    return STATUS_OK;
}

/* ---- Rows ---- */

static pith_status read_cell(struct table_batch *batch, const struct table_plan *plan, size_t index,
                             struct batch_row *row)
{
    const struct table_layout *layout = &plan->layout;
    const struct field *field = &batch->record.fields.items[index];
    enum column_role role =
        index < layout->header.count ? layout->header.columns[index].role : ROLE_UNNAMED;
    row->is_all_quoted &= field->quoted || role == ROLE_UNNAMED;
    switch (role) {
    case ROLE_PROPERTY:
        return read_property(batch, plan, index);
    case ROLE_ID:
        TRY(read_id(layout, index, field->text, "id", row, 0));
        return layout->header.columns[index].is_property ? read_property(batch, plan, index)
                                                         : STATUS_OK;
    case ROLE_SRC:
        return read_id(layout, index, field->text, "source", row, 0);
    case ROLE_DST:
        return read_id(layout, index, field->text, "destination", row, 1);
    case ROLE_TYPE:
        return read_type(layout, field->text, row);
    case ROLE_TIMESTAMP:
        return read_time(plan, field->text, row);
    case ROLE_LABELS:
        return read_labels(batch, layout, field->text);
    case ROLE_UNDIRECTED:
        return read_direction(field->text, "true", "false", row);
    case ROLE_DIRECTION:
        return read_direction(field->text, "undirected", "directed", row);
    case ROLE_IGNORED:
        return STATUS_OK;
    default:
        return spelling_trim(field->text).size == 0
                   ? STATUS_OK
                   : status_new(STATUS_INVALID_ARGUMENT,
                                "column %zu holds \"%.*s\", but the header gives it no name; name "
                                "it with --columns",
                                index + 1, BYTES_SHOWN(field->text));
    }
}

static pith_status refuse_ragged(const struct table_layout *layout, const struct record *record)
{
    size_t count = record->fields.count;
    bool is_as_header = layout->titles != NULL && layout->width == layout->header.count;
    pith_status status =
        status_new(STATUS_INVALID_ARGUMENT, "the row has %zu cell%s, but the %s has %zu", count,
                   count == 1 ? "" : "s", is_as_header ? "header" : "first row", layout->width);
    uint64_t more =
        record_count_line_ends(record->text.data, record->text.data + record->text.size);
    return more == 0
               ? status
               : status_prefix(status, "a quote joins %llu lines", (unsigned long long)more + 1);
}

pith_status table_row_read(struct table_batch *batch, const struct table_plan *plan,
                           struct batch_row *row)
{
    size_t count = batch->record.fields.count;
    if (count != plan->layout.width) {
        return refuse_ragged(&plan->layout, &batch->record);
    }
    size_t first_cell = batch->cells.count;
    size_t first_label = batch->labels.count;
    TRY(VECTOR_RESERVE(&batch->cells, count));
    TRY(VECTOR_RESERVE(&batch->signs, count));
    bool has_labels = plan->layout.header.place[ROLE_LABELS] != NO_COLUMN;
    pith_status status = has_labels && plan->input->name != NULL
                             ? VECTOR_PUSH(&batch->labels, plan->name)
                             : STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        status = read_cell(batch, plan, i, row);
    }
    if (status == STATUS_OK) {
        size_t labels = batch->labels.count - first_label;
        row->cell_count = (uint32_t)(batch->cells.count - first_cell);
        row->label_count =
            labels > 0 ? (uint32_t)drop_repeats(batch->labels.items + first_label, labels) : 0;
    }
    batch->cells.count = batch->signs.count = first_cell + row->cell_count;
    batch->labels.count = first_label + row->label_count;
    return status;
}
