/* What a read of a segment works with, and how its strings leave the suffix arrays.
 *
 * A walk through a suffix array waits on memory at every step, so walks are fast only side by side.
 * A reader therefore sets aside room for each string, queues it, and flushes once. A small flush
 * also waits one turn, so that the other requests on the actor can add theirs.
 */
#ifndef PITH_STORE_SEGMENT_READING_H
#define PITH_STORE_SEGMENT_READING_H

#include "runtime/arena.h"
#include "runtime/pace.h"
#include "store/segment/text_index.h"

enum {
    SHARED_SPANS = 256,
    QUEUED_SPANS = 64,
};

/* The spans of several fibers of one actor. Zeroed, it is empty. */
struct shared_spans {
    struct text_span spans[SHARED_SPANS];
    size_t count;
    uint64_t bytes;
    uint64_t round; /* counts the times that they were extracted */
    /* The rounds up to here may have found an index paged out, and done nothing. */
    uint64_t failed_rounds;
};

struct reading {
    struct arena *rows;    /* for what the caller will hand on */
    struct arena *scratch; /* for what it will not */
    const struct pace *pace;
    struct shared_spans *shared; /* NULL off an actor */
    struct budget *budget;       /* optional: where a search's hits count */
    bool skips_strings;          /* leave them unfilled, for a caller that only checks the rest */
    bool is_lookup;              /* of one node, so other requests run during its cache misses */
    size_t queued_count;
    uint64_t queued_bytes;
    struct text_span *queued; /* room for QUEUED_SPANS */
};

/* The span is filled by the end of the next reading_flush. Both may wait. */
MUST_CHECK pith_status reading_queue(struct reading *reading, struct text_span span);
MUST_CHECK pith_status reading_flush(struct reading *reading);

#endif
