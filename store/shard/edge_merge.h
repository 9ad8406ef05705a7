/* Merges runs of edges into the order in which they are listed: newest first, and untimed last. A
 * tie goes by neighbour, side, type and flags, and then oldest first; so the order does not depend
 * on which layers the edges are in. Any offset is reached without reading up to it. */
#ifndef PITH_STORE_SHARD_EDGE_MERGE_H
#define PITH_STORE_SHARD_EDGE_MERGE_H

#include "store/shard/stack.h"

/* Consecutive edges of one group. Once the merge has started, the first of them has been read. */
struct edge_run {
    const struct stacked_group *stacked;
    struct interval edges;
    struct edge_place cursor;
    uint64_t neighbor;
    int64_t timestamp;
};

/* Zeroed but for `arena`, it is empty. */
struct edge_merge {
    struct arena *arena;
    uint64_t total;
    struct edge_run *runs;
    size_t run_count;
    size_t run_capacity;
    struct edge_run **heap;
    size_t heap_count;
};

/* The group must outlast the merge. */
MUST_CHECK pith_status edge_merge_add(struct edge_merge *merge, const struct stacked_group *group,
                                      struct interval edges);

/* Passes over the first `offset` edges. No runs may be added afterwards. */
MUST_CHECK pith_status edge_merge_start(struct edge_merge *merge, uint64_t offset,
                                        const struct pace *pace);

/* The run whose first edge is the next, or NULL at the end. */
static inline const struct edge_run *edge_merge_peek(const struct edge_merge *merge)
{
    return merge->heap_count > 0 ? merge->heap[0] : NULL;
}

void edge_merge_advance(struct edge_merge *merge);

#endif
