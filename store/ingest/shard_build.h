/* Builds one shard's segment from what was dealt to it. */
#ifndef PITH_STORE_INGEST_SHARD_BUILD_H
#define PITH_STORE_INGEST_SHARD_BUILD_H

#include "store/ingest/dealing.h"

/* The shard has at least one row. Any thread, for different shards at once. */
MUST_CHECK pith_status shard_build(struct segment_writer *writer, const struct dealing *dealing,
                                   uint32_t shard);

#endif
