/* Writes one shard's share of a placed graph as a segment. The share has rows. Shards can be built
 * side by side. */
#ifndef PITH_STORE_INGEST_SHARD_BUILD_H
#define PITH_STORE_INGEST_SHARD_BUILD_H

#include "store/ingest/placement.h"

MUST_CHECK pith_status shard_build(struct segment_writer *writer, const struct staged_graph *graph,
                                   const struct placement *placement, uint32_t shard,
                                   bool undirected);

#endif
