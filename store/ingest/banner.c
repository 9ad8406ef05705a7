#include "store/ingest/banner.h"

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/spelling.h"

static const struct dialect words = {' ', .trims = true};

static pith_bytes word_of(const struct record *row, size_t index)
{
    return index < row->fields.count ? row->fields.items[index].text : pith_string("");
}

static pith_status read_matrix_kind(const struct record *row, struct banner *banner)
{
    pith_bytes field = word_of(row, 3);
    pith_bytes symmetry = word_of(row, 4);
    if (spelling_is(field, "pattern")) {
        banner->columns = "src,dst";
    } else if (spelling_is(field, "integer")) {
        banner->columns = "src,dst,weight:int";
    } else if (spelling_is(field, "real") || spelling_is(field, "double")) {
        banner->columns = "src,dst,weight:float";
    }
    banner->is_undirected = spelling_is(symmetry, "symmetric");
    if (!spelling_is(word_of(row, 1), "matrix") || !spelling_is(word_of(row, 2), "coordinate") ||
        banner->columns == NULL || !(banner->is_undirected || spelling_is(symmetry, "general"))) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "\"%.*s\" is no graph; pith reads a coordinate matrix that is pattern, "
                          "integer or real, and general or symmetric",
                          BYTES_SHOWN(row->text));
    }
    return STATUS_OK;
}

static pith_status read_matrix(const pith_input *input, struct record *row, struct cursor *cursor,
                               struct banner *banner)
{
    if (input->kind != PITH_INPUT_EDGES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a Matrix Market file holds edges; give it with --edges");
    }
    TRY(read_matrix_kind(row, banner));
    TRY(record_split(row, &(struct dialect){' ', .trims = true, .has_comments = true}, cursor));
    if (row->fields.count != 3 || !number_parse_canonical(word_of(row, 0), &banner->sizes[0]) ||
        !number_parse_canonical(word_of(row, 1), &banner->sizes[1]) ||
        !number_parse_canonical(word_of(row, 2), &banner->entries)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the size line is missing: the numbers of rows, columns and entries");
    }
    if (banner->sizes[0] > UINT32_MAX || banner->sizes[1] > UINT32_MAX) {
        return status_new(STATUS_INVALID_ARGUMENT, "the limit is %u rows or columns", UINT32_MAX);
    }
    if (banner->sizes[0] != banner->sizes[1]) {
        if (banner->is_undirected) {
            return status_new(STATUS_INVALID_ARGUMENT, "a symmetric matrix must be square");
        }
        banner->spaces[0] = "row";
        banner->spaces[1] = "column";
    }
    banner->is_matrix = true;
    banner->size_line = row->line;
    banner->separator = ' ';
    banner->format = "Matrix Market";
    return STATUS_OK;
}

/* `% sym unweighted`, or `%sym unweighted`. */
static void read_konect(const struct record *row, struct banner *banner)
{
    pith_bytes first = word_of(row, 0);
    pith_bytes kind = first.size > 1 ? spelling_after(first, 1) : word_of(row, 1);
    banner->is_undirected = spelling_is(kind, "sym");
    if (spelling_is(kind, "bip")) {
        banner->spaces[0] = "left";
        banner->spaces[1] = "right";
    }
    if (banner->is_undirected || banner->spaces[0] != NULL || spelling_is(kind, "asym")) {
        banner->format = "KONECT edge list";
    }
}

/* A spreadsheet that saves the line again may quote it, and pad it with empty cells. */
static char separator_of(pith_bytes line)
{
    line = spelling_after(line, spelling_starts_with(line, "\""));
    if (!spelling_starts_with(line, "sep=") || line.size == strlen("sep=")) {
        return '\0';
    }
    line = spelling_after(line, strlen("sep="));
    for (size_t i = 1; i < line.size; i++) {
        if (line.data[i] != line.data[0] && strchr("\" \t", line.data[i]) == NULL) {
            return '\0';
        }
    }
    return line.data[0];
}

static pith_status read_banner(const pith_input *input, struct record *row, struct cursor *cursor,
                               struct banner *banner)
{
    pith_format format = input->reading.format;
    struct cursor ahead = *cursor;
    pith_status status = record_split(row, &words, &ahead);
    if (status_code(status) != STATUS_INVALID_ARGUMENT) {
        TRY(status);
    }
    status_free(status); /* its quotes are those of another dialect */

    pith_bytes first = word_of(row, 0);
    bool is_matrix = spelling_is(first, "%%matrixmarket") || spelling_is(first, "%matrixmarket");
    if (format == PITH_FORMAT_MATRIX_MARKET && !is_matrix) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a Matrix Market file starts with %%%%MatrixMarket; check --format");
    }
    if (is_matrix && (format == PITH_FORMAT_AUTO || format == PITH_FORMAT_MATRIX_MARKET)) {
        *cursor = ahead;
        return read_matrix(input, row, cursor, banner);
    }
    if (spelling_starts_with(first, "%") && input->kind == PITH_INPUT_EDGES) {
        read_konect(row, banner);
    }
    banner->separator = separator_of(row->text);
    if (banner->separator != '\0') {
        *cursor = ahead;
    }
    return STATUS_OK;
}

pith_status banner_read(const pith_input *input, struct cursor *cursor, struct banner *banner,
                        uint64_t *line)
{
    struct record row = {.line = cursor->line, .text = pith_string("")};
    pith_status status = read_banner(input, &row, cursor, banner);
    *line = row.line;
    record_free(&row);
    return status;
}
