#include "store/ingest/json_reader.h"

#include "store/ingest/json_row.h"
#include "store/ingest/json_split.h"
#include "store/ingest/json_text.h"
#include "store/ingest/networkx_row.h"
#include "store/ingest/spelling.h"
#include "store/ingest/typed_note.h"

enum {
    MOST_TITLE_LINES = 10
};

struct json_reader {
    struct json_split split;
    struct typed_row row;
    json_fields fields;
    uint64_t *line; /* the stream's */
    bool is_networkx;
    byte_buffer converted; /* its row as JSON */
};

static pith_status check_row(struct json_reader *reader, pith_bytes text, pith_bytes *json,
                             size_t *fault_at)
{
    if (!reader->is_networkx) {
        return json_text_check(text, json, fault_at);
    }
    TRY(networkx_row_to_json(text, &reader->converted));
    pith_status status = json_text_check(
        (pith_bytes){reader->converted.items, reader->converted.count}, json, fault_at);
    if (status_code(status) != STATUS_INVALID_ARGUMENT) {
        return status;
    }
    status_free(status);
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the dictionary holds something other than Python's strings, numbers, "
                      "booleans, lists and dictionaries");
}

static pith_status read_row(struct json_reader *reader, pith_bytes text)
{
    struct typed_row *row = &reader->row;
    typed_row_start(row, row->input->kind == PITH_INPUT_EDGES, *reader->line);
    pith_bytes json;
    size_t fault_at = 0;
    pith_status status = check_row(reader, text, &json, &fault_at);
    if (status != STATUS_OK && reader->split.layout != JSON_LAYOUT_LINES) {
        /* There is no telling where the next row starts. */
        *reader->line += record_count_line_ends(text.data, text.data + fault_at);
        return status;
    }
    if (status == STATUS_OK) {
        status = json_row_read(json, &reader->fields, row);
    }
    return status == STATUS_OK ? typed_row_send(row, text)
                               : typed_row_reject(row, status, row->line, text);
}

static pith_status describe(const struct json_reader *reader, byte_buffer *note)
{
    static const char *const layouts[] = {
        [JSON_LAYOUT_UNKNOWN] = "JSON Lines",
        [JSON_LAYOUT_LINES] = "JSON Lines",
        [JSON_LAYOUT_OBJECTS] = "JSON objects",
        [JSON_LAYOUT_ARRAY] = "JSON array",
    };
    const struct typed_row *row = &reader->row;
    TRY(buffer_append_text(note, reader->is_networkx ? "NetworkX edge list"
                                                     : layouts[reader->split.layout]));
    TRY(typed_note_count(note, row->rejected_rows, "bad row", " skipped"));
    TRY(buffer_append_text(note, ", "));
    return typed_note_rows(note, row, row->input->kind == PITH_INPUT_EDGES, "row");
}

static pith_status read_file(struct json_reader *reader, byte_buffer *note,
                             struct reader_result *result)
{
    pith_bytes text;
    TRY(json_split_next(&reader->split, &text, reader->line));
    while (text.size > 0) {
        TRY(read_row(reader, text));
        TRY(json_split_next(&reader->split, &text, reader->line));
    }
    TRY(typed_row_finish(&reader->row, &result->time_rule, reader->line));
    return describe(reader, note);
}

static pith_status run(const pith_input *input, struct record_stream *stream, bool is_networkx,
                       const struct row_sink *sink, byte_buffer *note, struct reader_result *result)
{
    struct json_reader reader = {
        .split = {.feed.stream = stream,
                  .layout = is_networkx ? JSON_LAYOUT_LINES : JSON_LAYOUT_UNKNOWN,
                  .line = stream->cursor.line},
        .line = &stream->record.line,
        .is_networkx = is_networkx,
    };
    typed_row_open(&reader.row, input, sink);
    pith_status status = read_file(&reader, note, result);
    VECTOR_FREE(&reader.converted);
    VECTOR_FREE(&reader.fields);
    typed_row_close(&reader.row);
    json_split_close(&reader.split);
    return status;
}

pith_status json_reader_run(const pith_input *input, struct record_stream *stream,
                            const struct row_sink *sink, byte_buffer *note,
                            struct reader_result *result)
{
    return run(input, stream, false, sink, note, result);
}

pith_status json_reader_run_networkx(const pith_input *input, struct record_stream *stream,
                                     const struct row_sink *sink, byte_buffer *note,
                                     struct reader_result *result)
{
    return run(input, stream, true, sink, note, result);
}

bool json_reader_follows_title(pith_bytes opening)
{
    for (int lines = 0; lines <= MOST_TITLE_LINES && opening.size > 0;) {
        size_t size = spelling_first_line(opening).size;
        pith_bytes line = spelling_trim((pith_bytes){opening.data, size});
        /* A quoted cell of a table would have its quotes doubled. */
        if (spelling_starts_with(line, "{\"") && !spelling_starts_with(line, "{\"\"") &&
            spelling_ends_with(line, "}")) {
            return true;
        }
        lines += line.size > 0;
        opening = spelling_after(opening, size + (size < opening.size));
    }
    return false;
}
