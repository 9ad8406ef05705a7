/* A shard's recent writes, in memory, until they are compressed (Succinct's LogStore).
 *
 * 1. Everything carries the sequence number of the group of writes that made it, and nothing is
 *    overwritten. A reader sees what is at or below its own number, so a group is applied here
 *    before it is committed, and stays unseen until then.
 * 2. Only the shard's actor changes a log store. Once it is frozen, any thread may read it.
 * 3. Nodes, versions and edges never move, so a reader may hold them while it yields.
 */
#ifndef PITH_STORE_SHARD_LOG_STORE_H
#define PITH_STORE_SHARD_LOG_STORE_H

#include "store/base/interner.h"
#include "store/shard/effect.h"
#include "store/shard/log_text.h"

#define NEVER UINT64_MAX
#define EVERY_GROUP (NEVER - 1) /* the sequence number that sees all of a frozen log */

struct log_version {
    uint64_t sequence;
    enum node_state state; /* not NODE_TOUCHED */
    pith_bytes record;
    struct log_version *older;
};

struct log_edge {
    struct log_edge *older;       /* of its node and side */
    struct log_edge *same_bucket; /* by local and neighbour; itself once it has left the bucket */
    uint64_t added;
    uint64_t removed;
    uint64_t local;
    uint64_t neighbor;
    int64_t timestamp;
    uint32_t serial; /* ascends as edges are added */
    uint16_t type;
    uint8_t side;
    uint8_t flags;
    pith_bytes record[]; /* one, for an outward half with EDGE_HAS_PROPERTIES */
};

struct log_node {
    uint64_t local;
    pith_bytes id; /* empty if it is its own number */
    struct log_version *versions;
    struct log_edge *edges[2];
    /* So that what was removed is not walked again and again. Both are 0 until there is any. */
    uint64_t unlinked;       /* the last sequence number that took any edge out of its bucket */
    uint64_t cleared;        /* the last that deleted the node, */
    uint32_t cleared_serial; /* and with it every edge below this serial */
    uint64_t first_changed;  /* the sequence number that first did anything to it; 0 once undone */
    struct log_node *namesake; /* an earlier node with the same id, which was deleted */
    bool is_versioned;
    bool known_to_exist; /* as of the latest write, which saves the next one a look below */
    uint64_t changed;    /* the last sequence number that did anything to it */
    struct log_node *changed_before;
};

struct log_slot {
    uint64_t local;
    struct log_node *node;
};

/* Zeroed but for the texts' block size, it is empty. */
struct log_store {
    struct arena arena;
    struct log_slot *slots; /* by the hash of the local */
    size_t slot_count;
    VECTOR(struct log_node *) nodes;
    VECTOR(struct log_node *) versioned; /* those that ever had a version */
    struct interner ids;
    VECTOR(struct log_node *) nodes_of_ids; /* the latest with each id, or NULL */
    struct log_edge **buckets;
    size_t bucket_count;
    uint32_t edge_count;
    struct interner type_names;
    VECTOR(struct edge_type *) types;
    bool has_undirected;
    uint64_t local_bound;
    uint64_t last_neighbor;
    struct log_texts texts;

    uint64_t last_sequence;
    struct log_node *last_changed; /* the nodes that `last_sequence` changed */
};

void log_store_free(struct log_store *log);
size_t log_store_bytes(const struct log_store *log);

/* Sequence numbers ascend. After a failure, undo the sequence number. */
MUST_CHECK pith_status log_store_apply(struct log_store *log, uint64_t sequence,
                                       const struct effect *effect);

/* Takes back all that the sequence number did, if it is the last. It may then be used again. */
void log_store_undo(struct log_store *log, uint64_t sequence);

/* NULL if it has none. */
struct log_node *log_store_find(const struct log_store *log, uint64_t local);
const struct log_node *log_store_find_id(const struct log_store *log, pith_bytes id);

/* NULL if the node had no version yet. */
const struct log_version *log_node_version(const struct log_node *node, uint64_t sequence);

static inline bool log_edge_is_seen(const struct log_edge *edge, uint64_t sequence)
{
    return edge->added <= sequence && sequence < edge->removed;
}

/* False once an edge and all that are older are gone with their node, for this reader. */
static inline bool log_edge_may_count(const struct log_node *node, const struct log_edge *edge,
                                      uint64_t sequence)
{
    return edge != NULL && (edge->serial >= node->cleared_serial || sequence < node->cleared);
}

/* The node's next edge to this neighbour, on either side, after `edge` or else the first. NULL at
 * the end. Nothing may be applied in between. Only for a reader at or after the node's `unlinked`.
 */
struct log_edge *log_store_next_edge_to(const struct log_store *log, const struct log_edge *edge,
                                        uint64_t local, uint64_t neighbor);

#endif
