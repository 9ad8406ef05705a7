/* Writes some consecutive layers of a shard as one segment. This is both how a frozen log is
 * compressed and how segments are merged. */
#ifndef PITH_STORE_SHARD_GRAPH_MERGE_H
#define PITH_STORE_SHARD_GRAPH_MERGE_H

#include "store/shard/stack.h"

/* Not on an actor, so the view's segments are private copies and its logs are frozen. If nothing
 * lies below them, deleted nodes and tombstones are dropped. Locals from `first_coded` have ids. */
MUST_CHECK pith_status graph_merge(struct segment_writer *writer, const struct shard_view *view,
                                   bool is_bottom, uint64_t first_coded);

typedef VECTOR(uint64_t) local_list;

/* The locals that any layer of such a view has, ascending. */
MUST_CHECK pith_status view_list_locals(const struct shard_view *view, local_list *locals);

#endif
