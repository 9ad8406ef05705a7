#include "store/ingest/table_tally.h"

#include <stdarg.h>
#include <stdio.h>

#include "store/base/bytes.h"
#include "store/ingest/spelling.h"
#include "store/ingest/table_start.h"

void table_tally_add_signs(struct column_tally *column, uint32_t signs, uint64_t line)
{
    unsigned before = column->type->ruled_out;
    column->signs |= signs;
    column->type->ruled_out |= signs & SIGN_RULED_OUT;
    if (before != 0 && before != column->type->ruled_out) {
        column->narrowed_line = line;
    }
    if ((signs & SIGN_DECIMAL_COMMA) != 0 && column->comma_line == 0) {
        column->comma_line = line;
    }
    if ((signs & (SIGN_DECIMAL_POINT | SIGN_POINT_OR_THOUSANDS)) != 0 && column->point_line == 0) {
        column->point_line = line;
    }
}

/* ---- Settling ---- */

static bool has_decimal_commas(const struct column_tally *column)
{
    return column->comma_line != 0 && column_type_allows_float(column->signs);
}

/* The rule of check_decimal_marks, for all the files that share the column. */
static pith_status check_shared_marks(const struct column_tally *column, pith_bytes name,
                                      uint64_t comma_line, uint64_t *line)
{
    struct column_type *type = column->type;
    type->had_comma |= column->comma_line != 0;
    type->had_comma_nearby |= comma_line != 0;
    type->had_point |= column->point_line != 0;
    type->had_sure_point |= (column->signs & SIGN_DECIMAL_POINT) != 0;
    if (type->had_point && type->had_comma_nearby && column_type_allows_float(type->ruled_out) &&
        (type->had_comma || !type->had_sure_point)) {
        *line = column->point_line != 0 ? column->point_line : comma_line;
        return status_new(STATUS_INVALID_ARGUMENT,
                          "column \"%.*s\" has a number with a point in one file, but another has "
                          "decimal commas, so either may mark thousands; declare the column :float "
                          "or :string, in the header or with --columns",
                          BYTES_SHOWN(name));
    }
    return STATUS_OK;
}

/* Next to 1,5, the point of 1.234 may mark thousands; next to 1.5, so may the comma of 1,234. */
static pith_status check_decimal_marks(const struct table_tally *tally, const struct header *header,
                                       uint64_t *line)
{
    uint64_t comma_line = 0;
    for (size_t i = 0; i < header->count && comma_line == 0; i++) {
        comma_line = has_decimal_commas(&tally->columns[i]) ? tally->columns[i].comma_line : 0;
    }
    for (size_t i = 0; i < header->count && comma_line != 0; i++) {
        const struct column_tally *column = &tally->columns[i];
        if (column->point_line != 0 && column_type_allows_float(column->signs) &&
            (column->comma_line != 0 || (column->signs & SIGN_DECIMAL_POINT) == 0)) {
            *line = column->point_line;
            return status_new(
                STATUS_INVALID_ARGUMENT,
                "column \"%.*s\" has a number with a point, but line %llu has one with a decimal "
                "comma, so either may mark thousands; declare the column :float or :string, in "
                "the header or with --columns",
                BYTES_SHOWN(header->columns[i].name),
                (unsigned long long)(column->comma_line != 0 ? column->comma_line : comma_line));
        }
    }
    for (size_t i = 0; i < header->count; i++) {
        if (tally->columns[i].type != NULL) {
            TRY(check_shared_marks(&tally->columns[i], header->columns[i].name, comma_line, line));
        }
    }
    return STATUS_OK;
}

pith_status table_tally_settle(const struct table_tally *tally, const struct table_plan *plan,
                               struct time_rule *rule, uint64_t *line)
{
    const struct banner *banner = &plan->layout.banner;
    uint64_t rows = tally->rows + tally->bad_rows;
    if (banner->is_matrix && rows != banner->entries) {
        *line = banner->size_line;
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the size line promises %llu entries, but the file has %llu",
                          (unsigned long long)banner->entries, (unsigned long long)rows);
    }
    TRY(check_decimal_marks(tally, &plan->layout.header, line));
    for (size_t i = 0; i < plan->layout.header.count; i++) {
        const struct column_tally *column = &tally->columns[i];
        if ((column->signs & SIGN_EMPTY) != 0) {
            column->type->empty_was_missing |= tally->quotes_every_cell;
            column->type->empty_was_value |= !tally->quotes_every_cell;
        }
    }
    return time_column_finish(&tally->time, rule, line);
}

/* ---- The note ---- */

PRINTF_LIKE(2) static pith_status note_add(byte_buffer *note, const char *format, ...)
{
    char piece[512];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(piece, sizeof(piece), format, arguments);
    va_end(arguments);
    return buffer_append_text(note, piece);
}

static const char *meaning_of(const struct table_tally *tally, enum column_role role, size_t index)
{
    static const char *const roles[ROLE_COUNT] = {
        [ROLE_UNNAMED] = "empty",        [ROLE_IGNORED] = "ignored",
        [ROLE_ESCAPED] = "escapes",      [ROLE_ID] = "id",
        [ROLE_LABELS] = "labels",        [ROLE_SRC] = "source",
        [ROLE_DST] = "destination",      [ROLE_TYPE] = "edge type",
        [ROLE_UNDIRECTED] = "direction", [ROLE_DIRECTION] = "direction",
    };
    if (role == ROLE_PROPERTY) {
        return column_type_name(tally->columns[index].type);
    }
    return role == ROLE_TIMESTAMP ? time_column_name(&tally->time) : roles[role];
}

static pith_status describe_column(const struct table_tally *tally,
                                   const struct table_layout *layout, size_t index,
                                   byte_buffer *note)
{
    const struct header_column *column = &layout->header.columns[index];
    const struct column_tally *seen = &tally->columns[index];
    const char *meaning = meaning_of(tally, column->role, index);
    pith_bytes name = column->name.size > 0 ? column->name : column->title;
    TRY(note_add(note, "%s", index == 0 ? ": " : ", "));
    if (column->role != ROLE_PROPERTY && column->space.size == 0 &&
        (name.size == 0 || spelling_is(name, meaning) ||
         (layout->needs_numbers && column->role != ROLE_TIMESTAMP))) {
        return note_add(note, "%s", meaning);
    }
    TRY(note_add(note, "%.*s (%s", BYTES_SHOWN(name), meaning));
    if (column->space.size > 0) {
        TRY(note_add(note, " in the space %.*s", BYTES_SHOWN(column->space)));
    }
    if (column->role != ROLE_PROPERTY) {
        return note_add(note, "%s)", column->is_property ? ", and string" : "");
    }
    if (seen->narrowed_line != 0 && strcmp(meaning, "string") == 0) {
        return note_add(note, ", because of line %llu)", (unsigned long long)seen->narrowed_line);
    }
    bool has_commas = has_decimal_commas(seen) && strcmp(meaning, "float") == 0;
    return note_add(note, "%s)", has_commas ? ", with decimal commas" : "");
}

static pith_status describe_format(const struct table_plan *plan, byte_buffer *note)
{
    const struct table_layout *layout = &plan->layout;
    const char *system = layout->header.system;
    if (layout->banner.is_matrix) {
        return note_add(note, "%s, %llu by %llu", layout->banner.format,
                        (unsigned long long)layout->banner.sizes[0],
                        (unsigned long long)layout->banner.sizes[1]);
    }
    if (layout->titles != NULL) {
        TRY(note_add(note, "%s%sCSV", system != NULL ? system : "", system != NULL ? " " : ""));
    } else if (layout->banner.format != NULL) {
        TRY(note_add(note, "%s", layout->banner.format));
    } else {
        TRY(note_add(note, "%s list", plan->input->kind == PITH_INPUT_NODES ? "vertex" : "edge"));
    }
    const char *separators = table_separator_name(layout->dialect.separator);
    if (layout->width > 1) {
        TRY(separators != NULL ? note_add(note, " with %s", separators)
                               : note_add(note, " with \"%c\"", layout->dialect.separator));
    }
    if (layout->titles != NULL && plan->input->reading.columns != NULL) {
        TRY(note_add(note, ", its header renamed"));
    }
    return layout->has_title ? note_add(note, ", a title skipped") : STATUS_OK;
}

pith_status table_tally_describe(const struct table_tally *tally, const struct table_plan *plan,
                                 byte_buffer *note)
{
    TRY(describe_format(plan, note));
    const struct {
        uint64_t count;
        const char *noun;
        const char *rest;
    } counts[] = {
        {tally->rows, "row", ""},
        {tally->undirected_rows, "undirected edge", ""},
        {tally->bad_rows, "bad row", " skipped"},
        {tally->comment_lines, "comment line", ""},
        {tally->repeated_headers, "repeated header", " skipped"},
        {tally->padded_ids, "id", " kept with blanks at an end"},
    };
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        if (i == 0 || counts[i].count > 0) {
            TRY(note_add(note, ", %llu %s%s%s", (unsigned long long)counts[i].count, counts[i].noun,
                         counts[i].count == 1 ? "" : "s", counts[i].rest));
        }
    }
    for (size_t i = 0; i < plan->layout.header.count && note->count < NOTE_BYTES; i++) {
        TRY(describe_column(tally, &plan->layout, i, note));
    }
    return STATUS_OK;
}
