#include "store/ingest/text_feed.h"

static pith_status refill(struct text_feed *feed)
{
    struct record_stream *stream = feed->stream;
    size_t used = 0;
    while (!stream->cursor.is_last && feed->fault == STATUS_OK &&
           stream->capacity - used >= DECODER_LEAST_BYTES) {
        size_t size = 0;
        bool is_fault = false;
        pith_status status = decoder_read(&stream->decoder, stream->window + used,
                                          stream->capacity - used, &size, &is_fault);
        if (status != STATUS_OK && !is_fault) {
            stream->source_failed = true;
            return status;
        }
        feed->fault = status;
        used += status == STATUS_OK ? size : 0;
        stream->cursor.is_last = status == STATUS_OK && size == 0;
    }
    stream->cursor.at = stream->window;
    stream->cursor.end = stream->window + used;
    return STATUS_OK;
}

pith_status text_feed_next(struct text_feed *feed, pith_bytes *piece)
{
    struct cursor *cursor = &feed->stream->cursor;
    if (cursor->at == cursor->end) {
        TRY(refill(feed));
    }
    *piece = (pith_bytes){cursor->at, (size_t)(cursor->end - cursor->at)};
    cursor->at = cursor->end;
    if (piece->size > 0) {
        return STATUS_OK;
    }
    pith_status fault = feed->fault;
    feed->fault = STATUS_OK;
    return fault;
}

void text_feed_close(struct text_feed *feed)
{
    status_free(feed->fault);
}
