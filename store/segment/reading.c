#include "store/segment/reading.h"

#include <string.h>

#include "store/bits/word.h"

enum {
    SLICE_BYTES = 8 << 10, /* about a tenth of a millisecond */
    WORTH_SHARING_BYTES = 1 << 10,
};

static void extract_shared(struct shared_spans *shared)
{
    csa_extract(shared->spans, shared->count);
    shared->count = 0;
    shared->bytes = 0;
    shared->round++;
}

static void share_and_wait(struct reading *reading)
{
    struct shared_spans *shared = reading->shared;
    if (shared->count + reading->queued_count > SHARED_SPANS || shared->bytes > SLICE_BYTES) {
        extract_shared(shared);
    }
    memcpy(shared->spans + shared->count, reading->queued,
           reading->queued_count * sizeof(struct csa_span));
    shared->count += reading->queued_count;
    shared->bytes += reading->queued_bytes;
    uint64_t round = shared->round;
    fiber_yield();
    if (shared->round == round) {
        extract_shared(shared);
    }
}

pith_status reading_flush(struct reading *reading)
{
    if (reading->queued_count == 0) {
        return STATUS_OK;
    }
    bool shares = reading->shared != NULL && reading->queued_bytes <= WORTH_SHARING_BYTES;
    if (shares) {
        share_and_wait(reading);
    } else {
        csa_extract(reading->queued, reading->queued_count);
    }
    reading->queued_count = 0;
    reading->queued_bytes = 0;
    return shares ? STATUS_OK : pace_check(reading->pace);
}

pith_status reading_queue(struct reading *reading, struct csa_span span)
{
    while (span.length > 0) {
        struct csa_span slice = span;
        slice.length = word_min(span.length, SLICE_BYTES);
        reading->queued[reading->queued_count++] = slice;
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
