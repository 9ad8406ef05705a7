/* What a write did to one shard, as its log holds it (docs/format.md). An effect is the outcome and
 * not the request, so applying it needs no segment, and recovery is the same code as writing. */
#ifndef PITH_STORE_SHARD_EFFECT_H
#define PITH_STORE_SHARD_EFFECT_H

#include "runtime/vector.h"
#include "store/segment/graph_segment.h"

enum effect_kind {
    EFFECT_NODE = 0,        /* local, name (the id, if it is coded), data (a record) */
    EFFECT_NODE_DELETE = 1, /* local, name */
    EFFECT_EDGE = 2,        /* local, name, half, data (a record, or nothing) */
    /* local, name, half. Removes the log's own such edges, and with EDGE_TOMBSTONE the older ones.
     */
    EFFECT_EDGE_DELETE = 3,
    EFFECT_TEXT_CREATE = 4, /* name: an empty text, in place of any other */
    EFFECT_TEXT_APPEND = 5, /* name, offset, data */
    EFFECT_TEXT_DELETE = 6, /* name */
    /* These have only data, which means nothing to the shard. The last two are in replicas. */
    EFFECT_RECEIPTS = 7,
    EFFECT_GROUP = 8, /* all the shards that the group touches */
    EFFECT_FILES = 9, /* what an import adds to the shard (store/replica/shard_copy.h) */
};

struct half {
    pith_direction side;
    struct edge_type type;
    uint64_t neighbor;
    int64_t timestamp;
    unsigned flags; /* enum edge_flag */
};

struct effect {
    enum effect_kind kind;
    union {
        uint64_t local;
        uint64_t offset;
    };
    pith_bytes name;
    struct half half;
    pith_bytes data;
};

MUST_CHECK pith_status effect_encode(const struct effect *effect, byte_buffer *out);

/* Takes one effect from the front of `bytes`, and points into them. Errors: DATA_LOSS. */
MUST_CHECK pith_status effect_decode(pith_bytes *bytes, struct effect *effect);

MUST_CHECK pith_status record_encode(const struct record *record, byte_buffer *out);

/* No bytes are the empty record. It points into them and the arena. Errors: DATA_LOSS. */
MUST_CHECK pith_status record_decode(pith_bytes bytes, struct projection projection,
                                     struct arena *arena, struct record *record);

#endif
