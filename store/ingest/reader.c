/* A file passes through these layers, each of which knows only the one before it:
 *
 *     byte_source     the bytes
 *     inflater        decompressed
 *     decoder         valid UTF-8
 *     record_stream   a window of that text; record.c splits it
 *     this file       recognises the format, and gives errors their place
 *     table_reader    rows, by the table_layout; a table_crew parses them in batches
 *                     json_reader and graphml_reader take its place for their formats
 *     row_sink        the database
 */
#include "store/ingest/reader.h"

#include "runtime/utf8.h"
#include "store/ingest/graphml_reader.h"
#include "store/ingest/json_reader.h"
#include "store/ingest/networkx_row.h"
#include "store/ingest/spelling.h"
#include "store/ingest/table_reader.h"

/* The text from its first byte that is not white. Sets the record's line to that byte's. */
static pith_bytes find_opening(struct record_stream *stream)
{
    const struct cursor *cursor = &stream->cursor;
    const char *at = cursor->at;
    while (at < cursor->end && (spelling_is_blank(*at) || *at == '\n' || *at == '\r')) {
        at++;
    }
    stream->record.line = cursor->line + record_count_line_ends(cursor->at, at);
    return (pith_bytes){at, (size_t)(cursor->end - at)};
}

/* Leaves PITH_FORMAT_AUTO for a table. Refuses formats that would pass for one, and lose their
 * meaning. */
static pith_status recognise(pith_bytes opening, pith_format *format)
{
    static const char *const foreign[][2] = {
        {"*vertices", "Pajek"},  {"*network", "Pajek"}, {"graph [", "GML"},
        {"graph\n[", "GML"},     {"creator \"", "GML"}, {"digraph ", "Graphviz"},
        {"graph {", "Graphviz"}, {"nodedef>", "GDF"},   {"@prefix ", "Turtle"},
    };
    for (size_t i = 0; i < COUNT_OF(foreign); i++) {
        if (spelling_starts_with(opening, foreign[i][0])) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the file looks like %s, which pith does not read; convert it to CSV "
                              "or GraphML, or give --format if it is a table",
                              foreign[i][1]);
        }
    }
    if (spelling_starts_with(opening, "{") || spelling_starts_with(opening, "[")) {
        *format = PITH_FORMAT_JSON_LINES;
    } else if (spelling_starts_with(opening, "<")) {
        *format = PITH_FORMAT_GRAPHML;
    } else if (json_reader_follows_title(opening)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the file looks like JSON Lines below a title or a comment; remove that, "
                          "or give --format if it is a table");
    }
    return STATUS_OK;
}

static pith_status check_input(const pith_input *input)
{
    if ((unsigned)input->reading.format > PITH_FORMAT_GRAPHML ||
        (unsigned)input->reading.date_order > PITH_DATES_MONTH_FIRST) {
        return status_new(STATUS_INVALID_ARGUMENT, "the format or the date order is unknown");
    }
    size_t size = input->name != NULL ? strlen(input->name) : 0;
    if (input->name != NULL &&
        (size == 0 || size > PITH_MAX_NAME_BYTES || !utf8_is_valid(input->name, size))) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s must be 1 to %d bytes of UTF-8",
                          input->kind == PITH_INPUT_NODES ? "a label" : "an edge type",
                          PITH_MAX_NAME_BYTES);
    }
    return STATUS_OK;
}

static pith_status read_format(const pith_input *input, struct record_stream *stream,
                               const struct row_sink *sink, byte_buffer *note,
                               struct reader_result *result)
{
    pith_format format = input->reading.format;
    if (format == PITH_FORMAT_AUTO) {
        pith_bytes opening = find_opening(stream);
        if (input->kind == PITH_INPUT_EDGES && input->reading.columns == NULL &&
            networkx_row_opens(opening)) {
            return json_reader_run_networkx(input, stream, sink, note, result);
        }
        TRY(recognise(opening, &format));
    }
    switch (format) {
    case PITH_FORMAT_JSON_LINES:
        return json_reader_run(input, stream, sink, note, result);
    case PITH_FORMAT_GRAPHML:
        return graphml_reader_run(input, stream, sink, note, result);
    default:
        return table_reader_run(input, stream, sink, note, result);
    }
}

/* Puts "PATH: gzip-compressed UTF-8 " before what the format's reader said. Only the end of a file
 * settles its encoding. */
static pith_status open_note(const char *path, const struct decoder *decoder, byte_buffer *note)
{
    const char *compression = decoder_compression(decoder);
    const char *pieces[] = {path,
                            ": ",
                            compression != NULL ? compression : "",
                            compression != NULL ? "-compressed " : "",
                            decoder_encoding(decoder),
                            " "};
    for (size_t i = COUNT_OF(pieces); i-- > 0;) {
        size_t size = strlen(pieces[i]);
        TRY(VECTOR_RESERVE(note, size + 1));
        memmove(note->items + size, note->items, note->count);
        memcpy(note->items, pieces[i], size);
        note->count += size;
    }
    return STATUS_OK;
}

static pith_status read_file(const pith_input *input, const char *path,
                             const struct byte_source *source, struct record_stream *stream,
                             const struct row_sink *sink, byte_buffer *note,
                             struct reader_result *result)
{
    TRY(record_stream_open(stream, source, input->reading.encoding));
    TRY(read_format(input, stream, sink, note, result));
    return open_note(path, &stream->decoder, note);
}

static void copy_note(const byte_buffer *whole, char note[static NOTE_BYTES])
{
    static const char cut[] = "...";
    size_t size = utf8_escape(whole->items, whole->count, note, NOTE_BYTES - strlen(cut));
    if (size < whole->count) {
        memcpy(note + size, cut, sizeof(cut));
    }
}

pith_status reader_run(const pith_input *input, const struct byte_source *source,
                       const struct row_sink *sink, struct reader_result *result)
{
    *result = (struct reader_result){0};
    const char *path = reader_path_of(input);
    TRY(status_prefix(check_input(input), "%s", path));

    struct record_stream stream;
    byte_buffer whole_note = {0};
    pith_status status = read_file(input, path, source, &stream, sink, &whole_note, result);
    if (status == STATUS_OK) {
        copy_note(&whole_note, result->note);
    } else if (status_code(status) == STATUS_INVALID_ARGUMENT && !stream.source_failed) {
        status = status_prefix(status, "%s:%llu", path, (unsigned long long)stream.record.line);
    }
    VECTOR_FREE(&whole_note);
    record_stream_close(&stream);
    return status;
}
