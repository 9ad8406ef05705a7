#include "tests/store/ingest/recording.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "store/base/bytes.h"

struct column {
    pith_bytes name;
    struct column_type type;
};

/* Text for the transcript, or a cell or a time that is settled once the file has ended. */
struct piece {
    const struct column *column;
    pith_bytes text;
    struct row_time time;
};

struct recorder {
    struct recording *recording;
    pith_bytes file;
    size_t offset;
    uint64_t rows;
    struct time_rule time_rule;
    VECTOR(struct column *) columns;
    VECTOR(struct piece) pieces;
    struct arena arena;
};

pith_status append_format(byte_buffer *buffer, const char *format, ...)
{
    char text[200];
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    return size >= 0 && (size_t)size < sizeof(text) ? buffer_append(buffer, text, (size_t)size)
                                                    : status_new(STATUS_INTERNAL, "too long");
}

static pith_status append_scalar(byte_buffer *buffer, pith_type type, pith_scalar scalar)
{
    switch (type) {
    case PITH_INT:
        return append_format(buffer, "%" PRId64, scalar.integer);
    case PITH_FLOAT:
        return append_format(buffer, "%.17gf", scalar.real);
    case PITH_BOOL:
        return append_format(buffer, "%s", scalar.boolean ? "true" : "false");
    case PITH_BYTES:
        TRY(append_format(buffer, "x"));
        for (size_t i = 0; i < scalar.bytes.size; i++) {
            TRY(append_format(buffer, "%02x", (unsigned char)scalar.bytes.data[i]));
        }
        return STATUS_OK;
    default:
        TRY(append_format(buffer, "'"));
        TRY(buffer_append(buffer, scalar.bytes.data, scalar.bytes.size));
        return append_format(buffer, "'");
    }
}

pith_status append_value(byte_buffer *buffer, const pith_value *value)
{
    if (!value->is_list) {
        return append_scalar(buffer, value->type, value->scalar);
    }
    TRY(append_format(buffer, "["));
    for (size_t i = 0; i < value->list.count; i++) {
        TRY(append_format(buffer, "%s", i > 0 ? " " : ""));
        TRY(append_scalar(buffer, value->type, value->list.items[i]));
    }
    return append_format(buffer, "]");
}

static pith_status read_some(void *context, char *buffer, size_t capacity, size_t *size)
{
    struct recorder *recorder = context;
    const struct recording *recording = recorder->recording;
    if (recording->fail_at_byte != 0 && recorder->offset >= recording->fail_at_byte) {
        return status_new(STATUS_INVALID_ARGUMENT, "the source broke");
    }
    size_t most = recording->read_bytes != 0 ? recording->read_bytes : capacity;
    most = recording->random != NULL ? 1 + random_below(recording->random, most) : most;
    most = most < capacity ? most : capacity;
    size_t left = recorder->file.size - recorder->offset;
    if (left == 0 && recording->endless) {
        memset(buffer, 'x', most);
        *size = most;
        return STATUS_OK;
    }
    *size = most < left ? most : left;
    memcpy(buffer, recorder->file.data + recorder->offset, *size);
    recorder->offset += *size;
    return STATUS_OK;
}

static pith_status open_column(void *context, pith_bytes name, const struct column_type *declared,
                               uint32_t *number, struct column_type **type)
{
    struct recorder *recorder = context;
    struct column *column = arena_alloc(&recorder->arena, sizeof(*column));
    if (column == NULL) {
        return status_no_memory();
    }
    column->type = *declared;
    *number = (uint32_t)recorder->columns.count;
    *type = &column->type;
    TRY(bytes_copy(&recorder->arena, name, &column->name));
    return VECTOR_PUSH(&recorder->columns, column);
}

static pith_status keep(struct recorder *recorder, const struct column *column, pith_bytes text)
{
    struct piece piece = {.column = column};
    TRY(bytes_copy(&recorder->arena, text, &piece.text));
    return VECTOR_PUSH(&recorder->pieces, piece);
}

static pith_status keep_word(struct recorder *recorder, const char *before, pith_bytes text)
{
    TRY(keep(recorder, NULL, pith_string(before)));
    return keep(recorder, NULL, text);
}

static pith_status keep_line(struct recorder *recorder, const char *before, uint64_t line)
{
    char digits[24];
    (void)snprintf(digits, sizeof(digits), "%" PRIu64 " ", line);
    return keep_word(recorder, before, pith_string(digits));
}

static pith_status take_bad_row(void *context, uint64_t line, const char *reason, pith_bytes text)
{
    TRY(keep_line(context, "!", line));
    TRY(keep(context, NULL, pith_string(reason)));
    TRY(keep_word(context, ": ", text));
    return keep(context, NULL, pith_string("\n"));
}

static pith_status end_row(struct recorder *recorder, const struct row_cell *cells, size_t count)
{
    if (++recorder->rows == recorder->recording->refused_row) {
        return status_new(STATUS_INVALID_ARGUMENT, "the sink refused");
    }
    for (size_t i = 0; i < count; i++) {
        TRY(keep(recorder, recorder->columns.items[cells[i].column], cells[i].text));
    }
    return keep(recorder, NULL, pith_string("\n"));
}

static pith_status take_node(void *context, const struct node_row *row)
{
    struct recorder *recorder = context;
    recorder->recording->last_node_line = row->line;
    TRY(recorder->recording->shows_lines ? keep_line(recorder, "", row->line) : STATUS_OK);
    TRY(keep(recorder, NULL, row->id));
    TRY(row->is_mention ? keep(recorder, NULL, pith_string(" ?")) : STATUS_OK);
    for (size_t i = 0; i < row->label_count; i++) {
        TRY(keep_word(recorder, " :", row->labels[i]));
    }
    return end_row(recorder, row->cells, row->cell_count);
}

static pith_status take_edge(void *context, const struct edge_row *row)
{
    struct recorder *recorder = context;
    TRY(recorder->recording->shows_lines ? keep_line(recorder, "", row->line) : STATUS_OK);
    TRY(keep(recorder, NULL, row->src));
    TRY(keep_word(recorder, " -", row->type));
    TRY(keep_word(recorder, row->is_undirected ? "- " : "-> ", row->dst));
    if (row->time.form != TIME_NONE) {
        TRY(VECTOR_PUSH(&recorder->pieces, (struct piece){.time = row->time}));
    }
    return end_row(recorder, row->cells, row->cell_count);
}

static pith_status transcribe(struct recorder *recorder, byte_buffer *out)
{
    for (size_t i = 0; i < recorder->pieces.count; i++) {
        const struct piece *piece = &recorder->pieces.items[i];
        if (piece->time.form != TIME_NONE) {
            TRY(append_format(out, " @%" PRId64, time_settle(&recorder->time_rule, piece->time)));
            continue;
        }
        if (piece->column == NULL) {
            TRY(buffer_append(out, piece->text.data, piece->text.size));
            continue;
        }
        pith_value value;
        bool present;
        TRY(column_type_parse(&piece->column->type, piece->text, &recorder->arena, &value,
                              &present));
        if (present) {
            TRY(append_format(out, " %.100s=", piece->column->name.data));
            TRY(append_value(out, &value));
        }
    }
    return buffer_append(out, "", 1);
}

pith_status recording_run(struct recording *recording, pith_bytes file)
{
    struct recorder recorder = {.recording = recording, .file = file};
    pith_input input = {.kind = recording->kind,
                        .name = recording->name,
                        .path = "f",
                        .reading = recording->reading};
    struct byte_source source = {read_some, &recorder};
    struct row_sink sink = {open_column,
                            take_node,
                            take_edge,
                            .context = &recorder,
                            .reject = recording->skips_bad_rows ? take_bad_row : NULL,
                            .threads = recording->threads,
                            .earlier = recording->earlier,
                            .chunk_bytes = recording->chunk_bytes};
    recording->transcript.count = 0;
    struct reader_result result;
    pith_status status = reader_run(&input, &source, &sink, &result);
    memcpy(recording->note, result.note, sizeof(result.note));
    recorder.time_rule = result.time_rule;
    if (status == STATUS_OK) {
        status = transcribe(&recorder, &recording->transcript);
    }
    VECTOR_FREE(&recorder.columns);
    VECTOR_FREE(&recorder.pieces);
    arena_free(&recorder.arena);
    return status;
}
