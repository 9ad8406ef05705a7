/* A file passes through these layers, each of which knows only the one before it:
 *
 *     byte_source     the bytes
 *     decoder         valid UTF-8
 *     record_stream   a window of that text; record.c splits it
 *     this file       recognises the format, and gives errors their place
 *     table_reader    rows, by the table_layout and the header
 *     row_sink        the database
 */
#include "store/ingest/reader.h"

#include "runtime/utf8.h"
#include "store/ingest/spelling.h"
#include "store/ingest/table_reader.h"

#define NOT_READ ", which pith does not read; "

/* Formats that would otherwise pass for a table, and lose their meaning. */
static pith_status refuse_other_formats(struct record_stream *stream)
{
    static const char *const openings[][2] = {
        {"{", "JSON or JSON Lines" NOT_READ "convert it to CSV"},
        {"[", "JSON" NOT_READ "convert it to CSV"},
        {"<", "GraphML, other XML or RDF" NOT_READ "convert it to CSV"},
        {"%%matrixmarket", "Matrix Market" NOT_READ "without its first line and its size line it "
                           "is an edge list, which needs --undirected if it is symmetric"},
        {"% bip", "a KONECT bipartite graph" NOT_READ "give its two sides distinct ids, and remove "
                  "this line"},
        {"% sym", "a KONECT undirected graph" NOT_READ "remove this line, and use --undirected"},
        {"*vertices", "Pajek" NOT_READ "convert it to CSV"},
        {"graph [", "GML" NOT_READ "convert it to CSV"},
        {"sep=", "CSV with Excel's sep= line" NOT_READ "remove this line"},
        {"\"sep=", "CSV with Excel's sep= line" NOT_READ "remove this line"},
    };
    const struct cursor *cursor = &stream->cursor;
    const char *at = cursor->at;
    while (at < cursor->end && (spelling_is_blank(*at) || *at == '\n' || *at == '\r')) {
        at++;
    }
    for (size_t i = 0; i < COUNT_OF(openings); i++) {
        if (spelling_starts_with((pith_bytes){at, (size_t)(cursor->end - at)}, openings[i][0])) {
            stream->record.line = cursor->line + record_count_line_ends(cursor->at, at);
            return status_new(STATUS_INVALID_ARGUMENT, "the file looks like %s", openings[i][1]);
        }
    }
    return STATUS_OK;
}

static pith_status check_name(const pith_input *input)
{
    size_t size = input->name != NULL ? strlen(input->name) : 0;
    if (input->name != NULL &&
        (size == 0 || size > PITH_MAX_NAME_BYTES || !utf8_is_valid(input->name, size))) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s must be 1 to %d bytes of UTF-8",
                          input->kind == PITH_INPUT_NODES ? "a label" : "an edge type",
                          PITH_MAX_NAME_BYTES);
    }
    return STATUS_OK;
}

static pith_status read_file(const pith_input *input, const char *path,
                             const struct byte_source *source, struct record_stream *stream,
                             const struct row_sink *sink, byte_buffer *note)
{
    TRY(record_stream_open(stream, source));
    TRY(refuse_other_formats(stream));
    TRY(buffer_append(note, path, strlen(path)));
    TRY(buffer_append(note, ": ", 2));
    return table_reader_run(input, stream, sink, note);
}

static void copy_note(const byte_buffer *whole, char *note, size_t capacity)
{
    static const char cut[] = "...";
    if (capacity >= sizeof(cut)) {
        size_t size = utf8_escape(whole->items, whole->count, note, capacity - strlen(cut));
        if (size < whole->count) {
            memcpy(note + size, cut, sizeof(cut));
        }
    } else if (capacity > 0) {
        note[0] = '\0';
    }
}

pith_status reader_run(const pith_input *input, const struct byte_source *source,
                       const struct row_sink *sink, struct reader_result *result)
{
    *result = (struct reader_result){0};
    const char *path = input->path != NULL ? input->path : "input";
    TRY(status_prefix(check_name(input), "%s", path));

    struct record_stream stream;
    byte_buffer whole_note = {0};
    pith_status status = read_file(input, path, source, &stream, sink, &whole_note);
    if (status == STATUS_OK) {
        copy_note(&whole_note, result->note, sizeof(result->note));
    } else if (status_code(status) == STATUS_INVALID_ARGUMENT && !stream.source_failed) {
        status = status_prefix(status, "%s:%llu", path, (unsigned long long)stream.record.line);
    }
    VECTOR_FREE(&whole_note);
    record_stream_close(&stream);
    return status;
}
