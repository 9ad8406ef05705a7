#include "store/segment/reading.h"

#include <string.h>

#include "store/bits/word.h"

enum {
    SLICE_BYTES = 8 << 10, /* about a tenth of a millisecond */
    WORTH_SHARING_BYTES = 1 << 10,
};

/* It does not wait. False, having done nothing, unless all their indexes are in memory. */
static bool extract_together(const struct text_span *spans, size_t count)
{
    struct csa_span walks[SHARED_SPANS];
    for (size_t i = 0; i < count; i++) {
        const struct text_span *span = &spans[i];
        walks[i] = (struct csa_span){text_index_resident(span->index), span->offset, span->length,
                                     span->out};
        if (walks[i].csa == NULL) {
            return false;
        }
    }
    if (count > 0) {
        csa_extract(walks, count);
    }
    return true;
}

static void extract_shared(struct shared_spans *shared)
{
    shared->round++;
    if (!extract_together(shared->spans, shared->count)) {
        shared->failed_rounds = shared->round;
    }
    shared->count = 0;
    shared->bytes = 0;
}

static bool share_and_wait(struct reading *reading)
{
    struct shared_spans *shared = reading->shared;
    if (shared->count + reading->queued_count > SHARED_SPANS || shared->bytes > SLICE_BYTES) {
        extract_shared(shared);
    }
    memcpy(shared->spans + shared->count, reading->queued,
           reading->queued_count * sizeof(struct text_span));
    shared->count += reading->queued_count;
    shared->bytes += reading->queued_bytes;
    uint64_t round = shared->round;
    fiber_yield();
    if (shared->round == round) {
        extract_shared(shared);
    }
    return shared->failed_rounds <= round;
}

pith_status reading_flush(struct reading *reading)
{
    size_t count = reading->queued_count;
    bool is_short = reading->queued_bytes <= WORTH_SHARING_BYTES;
    bool shares = reading->shared != NULL && is_short;
    bool is_done =
        count == 0 || (shares ? share_and_wait(reading) : extract_together(reading->queued, count));
    reading->queued_count = 0;
    reading->queued_bytes = 0;
    for (size_t i = 0; i < count && !is_done; i++) {
        TRY(text_index_extract(reading->queued[i], reading->pace));
    }
    return is_short ? STATUS_OK : pace_check(reading->pace);
}

pith_status reading_queue(struct reading *reading, struct text_span span)
{
    if (reading->is_lookup && span.length > 0 && !reading->skips_strings) {
        text_index_await_span(span);
    }
    while (span.length > 0 && !reading->skips_strings) {
        struct text_span slice = span;
        slice.length = word_min(span.length, SLICE_BYTES);
        if (text_index_walks(span.index)) {
            reading->queued[reading->queued_count++] = slice;
        } else {
            TRY(text_index_extract(slice, reading->pace));
        }
        reading->queued_bytes += slice.length;
        if (reading->queued_count == QUEUED_SPANS || reading->queued_bytes >= SLICE_BYTES) {
            TRY(reading_flush(reading));
        }
        span.offset += slice.length;
        span.out += slice.length;
        span.length -= slice.length;
    }
    return STATUS_OK;
}
