#include "store/ingest/record_stream.h"

#include "runtime/memory.h"

/* Moves the unsplit text to the front. An unfinished record is scanned again from its start, so the
 * window doubles when that takes half of it, which keeps the work linear. */
static pith_status make_room(struct record_stream *stream)
{
    size_t kept = (size_t)(stream->cursor.end - stream->cursor.at);
    if (kept + DECODER_LEAST_BYTES > RECORD_STREAM_MOST_BYTES) {
        stream->record.line = stream->cursor.line;
        return status_new(STATUS_INVALID_ARGUMENT, "the row is longer than the limit of %d MiB",
                          RECORD_STREAM_MOST_BYTES >> 20);
    }
    memmove(stream->window, stream->cursor.at, kept);
    size_t capacity = stream->capacity;
    if (kept > capacity / 2 && capacity < RECORD_STREAM_MOST_BYTES) {
        capacity *= 2;
    } else if (kept <= RECORD_STREAM_WINDOW_BYTES / 2) {
        capacity = RECORD_STREAM_WINDOW_BYTES;
    }
    if (capacity != stream->capacity) {
        char *resized = memory_resize(stream->window, capacity);
        if (resized == NULL) {
            return status_no_memory();
        }
        stream->window = resized;
        stream->capacity = capacity;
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

pith_status record_stream_open(struct record_stream *stream, const struct byte_source *source,
                               const char *encoding)
{
    char *window = memory_alloc(RECORD_STREAM_WINDOW_BYTES);
    *stream = (struct record_stream){
        .decoder = {.source = source, .encoding = encoding},
        .window = window,
        .capacity = RECORD_STREAM_WINDOW_BYTES,
        .cursor = {.at = window, .end = window, .line = 1},
        .record = {.line = 1},
    };
    return window != NULL ? fill(stream) : status_no_memory();
}

pith_status record_stream_refill(struct record_stream *stream)
{
    TRY(make_room(stream));
    return fill(stream);
}

void record_stream_close(struct record_stream *stream)
{
    decoder_close(&stream->decoder);
    record_free(&stream->record);
    memory_free(stream->window);
}
