/* Reading a shard's layers as one graph. Queries, writes, merges and verification all read this
 * way.
 *
 * 1. A node is what its newest layer says, unless that only touches it; then the next one says.
 * 2. Its edges are those of all its layers, down to one that deleted it, less those that a
 *    tombstone in a newer layer hides.
 * 3. An id has the same local in every layer that has it, even one that deletes it.
 *
 * Any of these may wait for a page.
 */
#ifndef PITH_STORE_SHARD_STACK_H
#define PITH_STORE_SHARD_STACK_H

#include "store/shard/version.h"

struct stack {
    const struct shard_view *view;
    uint64_t sequence; /* what the logs show */
};

/* A node in one layer. */
struct presence {
    const struct layer *layer;
    union {
        uint64_t row;
        const struct log_node *logged;
    };
};

struct place {
    uint64_t local;
    bool exists;
    bool is_reset;                 /* the last of `layers` deleted it once */
    const struct presence *record; /* the one that says what it is; NULL if all only touch it */
    size_t count;
    struct presence layers[MAX_LAYERS]; /* newest first */
};

MUST_CHECK pith_status stack_find(const struct stack *stack, uint64_t local, struct place *place);

/* For an id that is not its own number. *local is NO_NODE if no layer has it. */
MUST_CHECK pith_status stack_find_id(const struct stack *stack, pith_bytes id, uint64_t *local);

/* Copies out the id of a place that has layers, and whose id is not its own number. */
MUST_CHECK pith_status place_id(const struct place *place, struct arena *arena, pith_bytes *id);

/* Of a node that exists. Its strings are filled by the next reading_flush. */
MUST_CHECK pith_status place_record(const struct stack *stack, const struct place *place,
                                    struct projection projection, struct reading *reading,
                                    struct record *record);

/* ---- Edges ---- */

/* A group in some layer, in the reading's scratch arena. A log's are sorted into this form too. */
struct stacked_group {
    struct edge_group group;
    pith_direction side;
    const struct layer *layer;
    const pith_bytes *records; /* in a log, for outward edges that have properties */
};

struct edge_filter {
    const pith_bytes *types; /* none means every type */
    size_t type_count;
    bool has_to;
    const uint64_t *to; /* ascending */
    size_t to_count;
    bool only_undirected;
    bool with_tombstones; /* visit them as if they were edges */
    bool whole_groups;    /* visit each group once, hidden edges too; `to` is then only a hint */
};

struct edge_visitor {
    pith_status (*visit)(void *context, const struct stacked_group *group, struct interval edges);
    void *context;
};

/* Visits the node's edges on one side, newest layer first, as runs of a group in order. */
MUST_CHECK pith_status stack_edges(const struct stack *stack, const struct place *place,
                                   pith_direction side, const struct edge_filter *filter,
                                   struct reading *reading, const struct edge_visitor *visitor);

/* Of an outward edge that has properties. */
MUST_CHECK pith_status stacked_group_record(const struct stacked_group *group, uint64_t index,
                                            struct reading *reading, struct record *record);

#endif
