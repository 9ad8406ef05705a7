/* A message to a shard, and its reply. This is all that a query knows of shards, so it does not
 * matter to the query whether one is on its own core, another core or another machine.
 *
 * 1. The sender owns a call, and all that it points to, and leaves it alone until it is answered.
 * 2. A reply never points into the shard: its memory is from the call's arenas.
 * 3. A call is bounded. A shard may answer only the first keys, but always answers one.
 */
#ifndef PITH_STORE_SHARD_CALL_H
#define PITH_STORE_SHARD_CALL_H

#include "runtime/actor.h"
#include "runtime/pace.h"
#include "store/bits/hit_set.h"
#include "store/segment/adjacency.h"
#include "store/segment/numbering.h"
#include "store/segment/selection.h"

enum {
    CALL_MAX_KEYS = 1024,
    CALL_REPLY_BYTES = 256 << 10, /* a shard starts on no more rows once it has made this much */
};

enum shard_op {
    /* These take keys, and give a result for each. */
    SHARD_NODE_READ,       /* node_key, with `projection`: pith_node. NOT_FOUND if it is absent. */
    SHARD_NODE_NUMBER,     /* an id: its number, or NO_NODE */
    SHARD_NODE_ID,         /* a number that is not its own id: the id */
    SHARD_NODE_TEST,       /* a number, with `conditions`: bool */
    SHARD_EDGE_PROPERTIES, /* edge_key: record */
    SHARD_TEXT_COUNT,      /* text_key, with `string`: uint64_t */
    SHARD_TEXT_READ,       /* text_key: pith_bytes */

    SHARD_NODE_MATCH,  /* `conditions`: at least `limit` of the passing locals, in `hits` */
    SHARD_NEIGHBORS,   /* the id and walk of `edges`: their numbers, in `hits` */
    SHARD_EDGE_READ,   /* `edges`: up to `limit` of them, in `edge_page` */
    SHARD_TEXT_LOCATE, /* one text_key, with `string`: up to `limit` offsets, in `hits` */
    SHARD_REPORT,      /* `report` */
    SHARD_PRELOAD,     /* reads every file into memory */
};

/* By id if the number is NO_NODE. */
struct node_key {
    pith_bytes id;
    uint64_t number;
};

/* An edge as one end lists it. It is also how the other end is asked for its properties. */
struct edge_key {
    uint64_t node;
    uint64_t neighbor;
    pith_bytes type;
    int64_t timestamp;
    unsigned flags;   /* enum edge_flag */
    uint64_t ordinal; /* among the edges that are alike in all the above */
};

struct text_key {
    uint64_t file_number;
    uint64_t index;
    uint64_t piece_length;
    uint64_t offset; /* these two are for SHARD_TEXT_READ */
    uint64_t length;
};

struct edge_request {
    const pith_edge_list *list; /* but for its `to` and `offset` */
    const uint64_t *to;         /* ascending; they count only if the list has any */
    size_t to_count;
    uint64_t offset;
};

struct listed_edge {
    struct edge_key key;
    bool is_outward;
    struct record record; /* only of an outward edge */
};

struct edge_page {
    uint64_t total; /* before the offset and the limit */
    struct listed_edge *edges;
    size_t count;
};

struct shard_report {
    uint64_t nodes;
    uint64_t edges;
    uint64_t resident_bytes;
    uint64_t component_bytes[COMPONENT_COUNT];
};

/* What the calls of one query have in common. */
struct call_context {
    uint64_t generation; /* files from later manifests are not seen */
    struct numbering numbering;
    struct pace pace;
};

struct shard_call {
    enum shard_op op;
    uint32_t shard;
    const struct call_context *context;
    const void *keys;
    size_t key_count;
    uint64_t limit;
    union {
        struct projection projection;
        struct conditions conditions;
        struct edge_request edges;
        pith_bytes string;
    };

    pith_status status;
    void *results; /* the sender's, with room for one a key */
    size_t result_count;
    struct hit_set hits; /* the sender frees it, even after a failure */
    union {
        struct edge_page edge_page;
        struct shard_report *report; /* the sender's, zeroed */
    };
};

/* How calls reach shards. `exchange` answers them all, in any order, and then returns. What will
 * be part of the query's rows comes from `rows`, and the rest of the replies from `scratch`. */
struct transport {
    void (*exchange)(void *context, struct shard_call *calls, size_t count, struct arena *rows,
                     struct arena *scratch);
    void *context;
};

#endif
