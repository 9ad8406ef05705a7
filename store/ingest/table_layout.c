#include "store/ingest/table_layout.h"

#include "runtime/utf8.h"
#include "store/base/bytes.h"
#include "store/base/hash.h"
#include "store/base/number.h"
#include "store/ingest/spelling.h"
#include "store/ingest/table_start.h"

struct detection {
    const pith_input *input;
    struct table_layout *layout;
    struct earlier_files *earlier;
    struct sample sample;
    struct record columns; /* the titles, where they are not the file's own */
    struct cursor rows;    /* at the first row of data */
};

static size_t count_to_last_filled(const struct record *row)
{
    size_t count = row->fields.count;
    while (count > 0 && row->fields.items[count - 1].text.size == 0) {
        count--;
    }
    return count;
}

/* ---- The columns ---- */

static pith_status split_columns(struct record *columns, const char *text)
{
    size_t size = strlen(text);
    if (!utf8_is_valid(text, size)) {
        return status_new(STATUS_INVALID_ARGUMENT, "--columns is not UTF-8");
    }
    struct cursor cursor = {text, text + size, .is_last = true};
    TRY(status_prefix(record_split(columns, &(struct dialect){',', .trims = true}, &cursor),
                      "--columns"));
    if (columns->fields.count == 0 || cursor.at != cursor.end) {
        return status_new(STATUS_INVALID_ARGUMENT, "--columns must be one line of names");
    }
    return STATUS_OK;
}

static pith_status name_list_columns(struct detection *detection)
{
    static const char *const edge_columns[] = {"src,dst", "src,dst,weight",
                                               "src,dst,weight,timestamp"};
    const struct record *first = &detection->sample.first;
    bool is_nodes = detection->input->kind == PITH_INPUT_NODES;
    size_t count = first->fields.count;
    count -= count == (is_nodes ? 2 : 5) && count_to_last_filled(first) < count;
    if (is_nodes && count != 1) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a vertex list has one column, but this row has %zu; name them with "
                          "--columns, such as id,name",
                          count);
    }
    if (!is_nodes && (count < 2 || count > 4)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "an edge list has two to four columns, but this row has %zu; give %s",
                          count, count < 2 ? "--delimiter" : "their names with --columns");
    }
    detection->layout->needs_numbers = true;
    return split_columns(&detection->columns, is_nodes ? "id" : edge_columns[count - 2]);
}

static pith_status check_column_count(const struct detection *detection)
{
    const struct record *first = &detection->sample.first;
    size_t count = detection->columns.fields.count;
    if (count == first->fields.count ||
        (count + 1 == first->fields.count && count_to_last_filled(first) <= count)) {
        return STATUS_OK;
    }
    return status_new(STATUS_INVALID_ARGUMENT, "--columns names %zu, but this row has %zu cells",
                      count, first->fields.count);
}

static pith_status keep_titles(struct table_layout *layout, const struct record *row)
{
    size_t count = count_to_last_filled(row);
    layout->titles = arena_array(&layout->header.arena, count, sizeof(*layout->titles));
    if (layout->titles == NULL) {
        return status_no_memory();
    }
    layout->title_count = count;
    layout->header_is_quoted = true;
    for (size_t i = 0; i < count; i++) {
        layout->header_is_quoted &= row->fields.items[i].quoted;
        TRY(bytes_copy(&layout->header.arena, spelling_trim(row->fields.items[i].text),
                       &layout->titles[i]));
    }
    return STATUS_OK;
}

/* ---- What the first rows add ---- */

/* The header may have a trailing separator that the rows lack, or lack theirs. Where only some rows
 * have one, a cell of theirs may as well have been split in two. */
static size_t find_width(struct detection *detection)
{
    struct sample *sample = &detection->sample;
    const struct header *header = &detection->layout->header;
    size_t named = header->count;
    while (header->columns[named - 1].role == ROLE_UNNAMED) {
        named--;
    }
    size_t width = 0;
    struct cursor cursor = detection->rows;
    for (int i = 0; i < SAMPLE_ROWS && sample_next(sample, &cursor); i++) {
        size_t count = sample->row.fields.count;
        if (detection->layout->titles != NULL && sample_repeats_first_row(sample)) {
            continue;
        }
        if (count == header->count) {
            return count;
        }
        if (width == 0 && count >= named && count <= header->count + 1 &&
            count_to_last_filled(&sample->row) <= named) {
            width = count;
        }
    }
    return width != 0 ? width : header->count;
}

/* The next sampled cell of a column that is not empty. */
static bool next_value(struct detection *detection, struct cursor *cursor, size_t column,
                       pith_bytes *value)
{
    struct sample *sample = &detection->sample;
    while (cursor->line - detection->rows.line < SAMPLE_ROWS && sample_next(sample, cursor)) {
        if (sample->row.fields.count == detection->layout->width &&
            sample->row.fields.items[column].text.size > 0 &&
            !(detection->layout->titles != NULL && sample_repeats_first_row(sample))) {
            *value = sample->row.fields.items[column].text;
            return true;
        }
    }
    return false;
}

static void find_gephi_direction(struct detection *detection)
{
    struct header *header = &detection->layout->header;
    size_t type = header->place[ROLE_TYPE];
    if (type == NO_COLUMN || !spelling_is(header->columns[type].title, "type") ||
        header->place[ROLE_UNDIRECTED] != NO_COLUMN) {
        return;
    }
    bool has_values = false;
    struct cursor cursor = detection->rows;
    for (pith_bytes value; next_value(detection, &cursor, type, &value); has_values = true) {
        if (!spelling_is(value, "directed") && !spelling_is(value, "undirected")) {
            return;
        }
    }
    if (!spelling_is(header->columns[header->place[ROLE_SRC]].name, "source")) {
        return;
    }
    detection->layout->may_be_gephi = !has_values;
    if (has_values) {
        header->columns[type].role = ROLE_DIRECTION;
        header->place[ROLE_DIRECTION] = type;
        header->place[ROLE_TYPE] = NO_COLUMN;
        header->system = "Gephi";
    }
}

static bool starts_with_integer(struct detection *detection, size_t column)
{
    struct cursor cursor = detection->rows;
    pith_bytes value;
    int64_t unused;
    return next_value(detection, &cursor, column, &value) && number_parse_int(value, &unused);
}

static pith_status find_node_space(struct detection *detection)
{
    const pith_input *input = detection->input;
    struct earlier_files *earlier = detection->earlier;
    struct header *header = &detection->layout->header;
    struct header_column *id = &header->columns[header->place[ROLE_ID]];
    if (detection->layout->dialect.separator != '|' || input->reading.id != NULL ||
        !spelling_is(id->title, "id")) {
        return STATUS_OK;
    }
    if (input->name == NULL) {
        earlier->unlabelled_path = reader_path_of(input);
        return earlier_files_check_labels(earlier);
    }
    if (earlier->has_spaced_edges ||
        (!earlier->has_plain_edges && starts_with_integer(detection, header->place[ROLE_ID]))) {
        id->space = pith_string(input->name);
        header->system = "LDBC";
        earlier->guessed_path = reader_path_of(input);
        return earlier_files_add_space(earlier, id->space);
    }
    return STATUS_OK;
}

static pith_status find_edge_spaces(struct detection *detection)
{
    struct earlier_files *earlier = detection->earlier;
    struct header *header = &detection->layout->header;
    const char *const *spaces = detection->layout->banner.spaces;
    struct header_column *src = &header->columns[header->place[ROLE_SRC]];
    struct header_column *dst = &header->columns[header->place[ROLE_DST]];
    if (src->space.size > 0 || dst->space.size > 0) {
        earlier->has_spaced_edges = true;
        if (header_is_of(header, "LDBC")) {
            earlier->has_ldbc_edges = true;
            TRY(earlier_files_add_space(earlier, src->space));
            TRY(earlier_files_add_space(earlier, dst->space));
            return earlier_files_check_labels(earlier);
        }
    } else if (spaces[0] != NULL) {
        (src < dst ? src : dst)->space = pith_string(spaces[0]);
        (src < dst ? dst : src)->space = pith_string(spaces[1]);
    } else if (starts_with_integer(detection, header->place[ROLE_SRC]) ||
               starts_with_integer(detection, header->place[ROLE_DST])) {
        earlier->has_plain_edges = true;
        if (earlier->guessed_path != NULL && !earlier->has_spaced_edges) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "these edges have plain ids, but %s was read as LDBC CSV, whose ids "
                              "start with its label; give --id id to keep that file's ids plain",
                              earlier->guessed_path);
        }
    }
    return STATUS_OK;
}

/* ---- The layout ---- */

static pith_status check_separator(char separator)
{
    if (separator == '"' || separator == '\n' || separator == '\r' ||
        (unsigned char)separator >= 0x80) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the delimiter must be an ASCII character, and no quote or line end");
    }
    return STATUS_OK;
}

static pith_status lay_out_matrix(struct detection *detection)
{
    struct table_layout *layout = detection->layout;
    if (detection->columns.fields.count == 0) {
        TRY(split_columns(&detection->columns, layout->banner.columns));
    }
    layout->dialect = detection->sample.dialect;
    TRY(header_parse(&layout->header, detection->input, ' ', &detection->columns));
    layout->width = layout->header.count;
    return STATUS_OK;
}

static pith_status compare_with_earlier(const struct detection *detection,
                                        const struct table_start *start)
{
    const pith_input *input = detection->input;
    const struct record *first = &detection->sample.first;
    struct table_outline outline = {
        .path = reader_path_of(input),
        .name = input->name,
        .separator = detection->layout->dialect.separator,
        .width = count_to_last_filled(first),
        .has_header = start->has_header,
        .is_guess = start->is_guess,
    };
    for (size_t i = 0; i < outline.width; i++) {
        outline.titles_hash += hash_bytes(spelling_trim(first->fields.items[i].text));
    }
    return earlier_files_add_table(detection->earlier, input->kind, &outline);
}

static pith_status lay_out_table(struct detection *detection, char separator)
{
    struct table_layout *layout = detection->layout;
    struct sample *sample = &detection->sample;
    struct table_start start;
    TRY(table_start_find(sample, separator, &detection->columns, &start));
    layout->dialect = sample->dialect;
    layout->has_title = start.has_title;
    detection->rows = sample->start;
    if (sample->first.fields.count == 0) {
        return sample->start.is_last
                   ? STATUS_OK
                   : status_new(STATUS_INVALID_ARGUMENT,
                                "the first row does not end within the file's first 16 MiB");
    }
    TRY(compare_with_earlier(detection, &start));
    bool is_named = detection->columns.fields.count > 0;
    if (start.has_header || is_named) {
        layout->dialect.trims = layout->dialect.separator == ' ' || sample_is_spaced(sample);
    }
    if (is_named) {
        TRY(check_column_count(detection));
    }
    if (start.has_header) {
        layout->dialect.has_comments = sample->dialect.has_comments = false;
        detection->rows = sample->rest;
        TRY(keep_titles(layout, &sample->first));
    } else if (!is_named) {
        TRY(name_list_columns(detection));
    }
    TRY(header_parse(&layout->header, detection->input, layout->dialect.separator,
                     detection->columns.fields.count > 0 ? &detection->columns : &sample->first));
    layout->width = start.has_header ? find_width(detection) : sample->first.fields.count;
    return STATUS_OK;
}

static pith_status detect(struct detection *detection)
{
    const pith_input *input = detection->input;
    struct table_layout *layout = detection->layout;
    struct sample *sample = &detection->sample;
    TRY(banner_read(input, &sample->start, &layout->banner, &sample->first.line));
    detection->rows = sample->start;
    char separator = input->reading.delimiter;
    if (separator == '\0') {
        separator = layout->banner.separator;
    }
    TRY(check_separator(separator));
    if (input->reading.columns != NULL) {
        TRY(split_columns(&detection->columns, input->reading.columns));
    }
    TRY(layout->banner.is_matrix ? lay_out_matrix(detection) : lay_out_table(detection, separator));
    if (layout->header.count == 0) {
        return STATUS_OK;
    }
    if (input->kind == PITH_INPUT_NODES) {
        return find_node_space(detection);
    }
    find_gephi_direction(detection);
    return find_edge_spaces(detection);
}

pith_status table_layout_detect(const pith_input *input, struct earlier_files *earlier,
                                struct cursor *cursor, struct table_layout *layout, uint64_t *line)
{
    struct detection detection = {
        .input = input,
        .layout = layout,
        .earlier = earlier != NULL ? earlier : &(struct earlier_files){0},
        .sample = {input, *cursor, .dialect = {' ', .trims = true, .has_comments = true}},
    };
    pith_status status = detect(&detection);
    *line = detection.sample.first.line;
    *cursor = detection.rows;
    record_free(&detection.columns);
    return status_first(sample_close(&detection.sample), status);
}

void table_layout_free(struct table_layout *layout)
{
    header_free(&layout->header);
}
