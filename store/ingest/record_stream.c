#include "store/ingest/record_stream.h"

#include "runtime/memory.h"

static pith_status refuse_long_record(struct record *record)
{
    if (record->quote_line != 0) {
        record->line = record->quote_line;
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a quote opens here and is not closed within the %d MiB that a row may "
                          "take",
                          RECORD_STREAM_MOST_BYTES >> 20);
    }
    return status_new(STATUS_INVALID_ARGUMENT, "the row is longer than the limit of %d MiB",
                      RECORD_STREAM_MOST_BYTES >> 20);
}

/* Moves the unsplit text to the front. An unfinished record is scanned again from its start, so the
 * window doubles when that takes half of it, which keeps the work linear. */
static pith_status make_room(struct record_stream *stream)
{
    size_t kept = (size_t)(stream->cursor.end - stream->cursor.at);
    if (kept + DECODER_LEAST_BYTES > RECORD_STREAM_MOST_BYTES) {
        return refuse_long_record(&stream->record);
    }
    memmove(stream->window, stream->cursor.at, kept);
    if (kept > stream->capacity / 2 && stream->capacity < RECORD_STREAM_MOST_BYTES) {
        char *larger = memory_resize(stream->window, 2 * stream->capacity);
        if (larger == NULL) {
            return status_no_memory();
        }
        stream->window = larger;
        stream->capacity *= 2;
    }
    stream->cursor.at = stream->window;
    stream->cursor.end = stream->window + kept;
    return STATUS_OK;
}

static pith_status fill(struct record_stream *stream)
{
    struct cursor *cursor = &stream->cursor;
    size_t used = (size_t)(cursor->end - stream->window);
    while (!cursor->is_last && stream->capacity - used >= DECODER_LEAST_BYTES) {
        size_t size = 0;
        bool is_fault;
        pith_status status = decoder_read(&stream->decoder, stream->window + used,
                                          stream->capacity - used, &size, &is_fault);
        if (status != STATUS_OK) {
            stream->source_failed = !is_fault;
            stream->record.line = cursor->line + record_count_line_ends(cursor->at, cursor->end);
            return status;
        }
        used += size;
        cursor->end += size;
        cursor->is_last = size == 0;
    }
    return STATUS_OK;
}

pith_status record_stream_open(struct record_stream *stream, const struct byte_source *source)
{
    char *window = memory_alloc(RECORD_STREAM_WINDOW_BYTES);
    *stream = (struct record_stream){
        .decoder = {.source = source},
        .window = window,
        .capacity = RECORD_STREAM_WINDOW_BYTES,
        .cursor = {.at = window, .end = window, .line = 1},
        .record = {.line = 1},
    };
    return window != NULL ? fill(stream) : status_no_memory();
}

pith_status record_stream_next(struct record_stream *stream, const struct dialect *dialect)
{
    TRY(record_split(&stream->record, dialect, &stream->cursor));
    while (stream->record.fields.count == 0 && !stream->cursor.is_last) {
        TRY(make_room(stream));
        TRY(fill(stream));
        TRY(record_split(&stream->record, dialect, &stream->cursor));
    }
    return STATUS_OK;
}

void record_stream_close(struct record_stream *stream)
{
    record_free(&stream->record);
    memory_free(stream->window);
}
