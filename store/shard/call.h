/* A message to a shard, and its reply. This is all that a query knows of shards, so it does not
 * matter to the query whether one is on its own core, another core or another machine.
 *
 * 1. The sender owns a call, and all that it points to, and leaves it alone until it is answered.
 * 2. A reply never points into the shard: its memory is from the call's arenas.
 * 3. A read is bounded. A shard may answer only the first keys, but always answers one.
 */
#ifndef PITH_STORE_SHARD_CALL_H
#define PITH_STORE_SHARD_CALL_H

#include "runtime/actor.h"
#include "runtime/pace.h"
#include "store/bits/hit_set.h"
#include "store/segment/selection.h"
#include "store/shard/arcs.h"
#include "store/shard/text_bounds.h"
#include "store/shard/version.h"

enum {
    CALL_MAX_KEYS = 1024,
    GATHER_MAX_KEYS = 16 * CALL_MAX_KEYS,
    CALL_REPLY_BYTES = 256 << 10, /* a shard starts on no more rows once it has made this much */
};

enum shard_op {
    /* These take keys, and give a result for each. */
    SHARD_NODE_READ,       /* node_key, with `projection`: pith_node. NOT_FOUND if it is absent. */
    SHARD_NODE_LOOKUP,     /* node_key: node_lookup */
    SHARD_NODE_ID,         /* a number that is not its own id: the id */
    SHARD_NODE_TEST,       /* a number, with `conditions`: bool */
    SHARD_EDGE_PROPERTIES, /* edge_key: record */
    SHARD_TEXT_COUNT,      /* text_key, with `bounds`: uint64_t */
    SHARD_TEXT_READ,       /* text_key: pith_bytes */
    SHARD_GATHER,          /* a number, with `gathering`: pith_word, which the sender starts */
    SHARD_ARC_WEIGHTS,     /* arc_ends, on the source's shard, with `route`: arc_weight */

    /* These say where their replies go. */
    SHARD_ARCS,        /* numbers as keys: their lists, in `arcs` */
    SHARD_EDGES_AMONG, /* numbers as keys, with `among`: up to `limit` edges, in `edge_page` */
    SHARD_CENSUS,      /* `census` */

    SHARD_NODE_MATCH,  /* `conditions`: at least `limit` of the passing locals, in `hits` */
    SHARD_NEIGHBORS,   /* the id and walk of `edges`: their numbers, in `hits` */
    SHARD_EDGE_READ,   /* `edges`: up to `limit` of them, in `edge_page` */
    SHARD_EDGE_MATCH,  /* `edge_search`: the rows of a segment's edge table that pass, in `hits` */
    SHARD_EDGE_FIND,   /* `edge_search`, and any such rows as keys: up to `limit` edges, in
                          `edge_page` */
    SHARD_TEXT_LOCATE, /* one text_key, with `bounds`: up to `limit` offsets, in `hits` */
    SHARD_TEXT_PLAN, /* one text_key of a segment, with `grep`: `plan`, and its places in `hits` */
    SHARD_TEXT_LAYOUT,  /* the text named `string`: what the logs say of it, in `layout` */
    SHARD_TEXT_CHANGES, /* what the logs say of every text, in `changed_texts` */
    SHARD_REPORT,       /* `report` */
    SHARD_LAYERS,       /* `layers` */
    SHARD_UNDIRECTED,   /* only the `undirected_types` of `names` */
    SHARD_NAMES,        /* `names`. Only the writer sends it, between groups. */

    /* Only the database's writer sends these, one at a time, for the group `context->sequence`. */
    SHARD_APPLY,  /* `results` has `key_count` changes: makes them in memory, unseen, and fills
                     `applied` */
    SHARD_COMMIT, /* logs them, as `commit` says */
    SHARD_UNDO,   /* takes them back, from memory and from the log */
    SHARD_SYNC,   /* syncs the log */
    SHARD_OP_COUNT,
};

/* By id if the number is NO_NODE. */
struct node_key {
    pith_bytes id;
    uint64_t number;
};

static inline uint32_t shard_of_key(const struct numbering *numbering, struct node_key key)
{
    return key.number == NO_NODE ? numbering_shard_of_id(numbering, key.id)
                                 : numbering_shard(numbering, key.number);
}

struct node_lookup {
    uint64_t number; /* NO_NODE if the id has none. A deleted node may still have one. */
    bool exists;
};

/* An edge as one end lists it. It is also how the other end is asked for its properties. */
struct edge_key {
    uint64_t node;
    uint64_t neighbor;
    pith_bytes type;
    int64_t timestamp;
    unsigned flags;   /* enum edge_flag */
    uint64_t ordinal; /* among the edges that are alike in all the above, from the last added */
};

/* A piece in a log has the file number 0, and needs its text's name. */
struct text_key {
    struct text_piece piece;
    pith_bytes name;
    struct interval range; /* in the piece, for SHARD_TEXT_READ */
};

/* What the logs say of a text. A replica has all of its texts' pieces, and answers as if they were
 * all in its logs. */
struct text_layout {
    pith_bytes name;
    bool is_logged; /* if not, the rest is zero */
    bool exists;
    bool continues; /* the manifest's pieces come first */
    uint64_t length;
    struct text_piece *pieces;
    size_t piece_count;
};

struct text_layouts {
    struct text_layout *items;
    size_t count;
};

/* Where a pass over one layer's outward edges has got to. Zeroed, it is at the start. */
struct edge_cursor {
    uint64_t node;   /* a segment's row, or a log's index */
    uint64_t passed; /* of that node's edges */
    bool is_at_end;
};

struct edge_search {
    const pith_edge_find *find;
    size_t layer;
    bool only_counts;          /* into the page's `total` */
    struct edge_cursor cursor; /* without keys; the reply moves it on */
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
    bool is_undirected;
    struct record record; /* only of an outward edge */
};

struct edge_page {
    uint64_t total; /* before the offset and the limit */
    struct listed_edge *edges;
    size_t count;
};

struct shard_report {
    uint64_t resident_bytes;
    uint64_t segment_bytes; /* these two are on disk */
    uint64_t log_bytes;
    uint64_t component_bytes[COMPONENT_COUNT];
};

struct shard_layers {
    size_t count;
    size_t segment_count;
};

struct name_list {
    const pith_bytes *items;
    size_t count;
};

/* What a shard adds to the writer's catalog. */
struct shard_names {
    struct name_list undirected_types; /* of the whole database */
    struct name_list types;
    struct name_list properties;
    uint64_t local_bound;
};

enum change_kind {
    CHANGE_NODE_PUT,
    CHANGE_NODE_UPDATE,
    CHANGE_NODE_DELETE,
    CHANGE_EDGE_ADD,
    CHANGE_EDGE_DELETE,
    CHANGE_TEXT_APPEND,
    CHANGE_TEXT_DELETE,
};

/* The part of a write that falls to one shard. */
struct change {
    enum change_kind kind;
    uint64_t local;
    pith_bytes name; /* a text's, or the id of a node that may be new and is not its own number */
    struct half half;
    pith_bytes data; /* an encoded record, or what to append */
    struct projection unset;

    /* The reply: how many it removed or updated, or the offset of an append. */
    uint64_t outcome;
    bool is_too_large; /* a node with more edges than the call's `limit` has left is not deleted */
    size_t write;      /* the sender's own */
};

/* The other half of an edge of a deleted node, which its own shard must now remove. */
struct loose_end {
    uint64_t node;
    struct half half;
};

struct applied {
    int64_t added_nodes;
    int64_t added_edges;
    bool has_effects;
    struct loose_end *loose_ends;
    size_t loose_end_count;
    pith_bytes effects; /* from a replica, for the others */
};

struct commit {
    struct wal_header header;
    pith_bytes effects; /* encoded; they are applied first */
    pith_bytes note;    /* the same, but they are not for the shard */
    bool sync;

    /* The reply. The blocks are the log's, and may be indexed once the group is committed. */
    uint64_t written_bytes;
    size_t memory_bytes;
    block_list filled;
};

/* What the calls of one query have in common: the snapshot that it reads, and its patience. */
struct call_context {
    const struct version *version;
    uint64_t sequence;
    struct numbering numbering;
    struct pace pace;
    const struct shard *home; /* whose queue the query came from, if any */
    struct budget *budget;    /* for what serving takes */
    uint64_t nodes;           /* in the database, at about that moment */
    uint64_t edges;
    /* In a cluster, the way to the shards. The version is then only this server's. */
    struct itinerary *itinerary;
};

struct shard_call {
    enum shard_op op;
    uint32_t shard;
    const struct call_context *context;
    const void *keys;
    size_t key_count;
    uint64_t limit;
    /* A match or a locate may be declined, with no hits, if the index would find more than this, or
     * so many that reading everything is faster. 0 is neither. */
    uint64_t most_hits;
    union {
        struct projection projection;
        struct conditions conditions;
        struct edge_request edges;
        struct edge_search edge_search;
        struct text_bounds bounds;
        const pith_text_grep *grep;
        pith_bytes string;
        const struct gathering *gathering;
        const struct route *route;
        struct edges_among among;
    };

    pith_status status;
    bool is_declined;
    void *results; /* the sender's, with room for one a key */
    size_t result_count;
    struct hit_set hits; /* the sender frees it, even after a failure */
    union {
        struct edge_page edge_page;
        struct text_layouts changed_texts;
        struct shard_census census;
        struct shard_layers layers;
        struct arc_page *arcs;
        /* These are the sender's, zeroed. */
        struct text_layout *layout;
        pith_plan_step *plan;
        struct shard_report *report;
        struct shard_names *names;
        struct applied *applied;
        struct commit *commit;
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
