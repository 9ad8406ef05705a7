/* Bottom-up: one pass in which the nodes of every shard gather their messages, where the shard is.
 * In a cluster the messages are first posted to the servers that have the other shards. */
#ifndef PITH_STORE_TRAVERSE_GATHER_H
#define PITH_STORE_TRAVERSE_GATHER_H

#include "store/traverse/engine.h"

/* Some nodes of one shard, ascending. */
struct gather_batch {
    uint32_t shard;
    uint64_t cursor; /* for `list`; it starts at 0 */
    size_t count;
    uint64_t *numbers;
    pith_word *results;
};

/* The callbacks for one shard come from one lane, in turn. */
struct gather_pass {
    struct gathering gathering;
    /* Looks at the shard's next NODES_AT_ONCE nodes, and adds those that are to gather, each with
     * the result that it starts from. False if there were none to look at. */
    bool (*list)(void *context, struct gather_batch *batch);
    pith_status (*take)(void *context, struct engine *lane, const struct gather_batch *batch);
    void *context;
};

MUST_CHECK pith_status gather_all(struct engine *engine, uint64_t node_count,
                                  struct gather_pass pass);

#endif
