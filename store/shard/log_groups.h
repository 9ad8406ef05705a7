/* Sorts a node's logged edges into groups like a segment's, so that one reader serves both. */
#ifndef PITH_STORE_SHARD_LOG_GROUPS_H
#define PITH_STORE_SHARD_LOG_GROUPS_H

#include "store/shard/stack.h"

struct log_groups {
    struct stacked_group *items;
    size_t count;
    size_t capacity;
};

/* The edges and tombstones that are seen at the sequence number. It may leave out those that the
 * filter would. It does not wait. Everything is in the arena. */
MUST_CHECK pith_status log_groups_make(const struct presence *presence, uint64_t sequence,
                                       pith_direction side, const struct edge_filter *filter,
                                       struct arena *arena, struct log_groups *groups);

static inline bool filter_keeps_type(const struct edge_filter *filter, const struct edge_type *type)
{
    return (type->is_undirected || !filter->only_undirected) &&
           (filter->type_count == 0 || bytes_among(type->name, filter->types, filter->type_count));
}

#endif
