/* The parts of a verification, which a cluster shares out among its servers. Not on an actor. */
#ifndef PITH_STORE_QUERY_VERIFY_H
#define PITH_STORE_QUERY_VERIFY_H

#include "store/query/database.h"

/* The same on every replica of a shard. */
struct shard_digest {
    uint64_t nodes;
    uint64_t halves[2]; /* these two are by side */
    uint64_t edges[2];  /* the sum of a hash of each, in whatever order */
};

/* Checks all the files, and adds to the digests what the shards held at that moment.
 * Errors: DATA_LOSS; ABORTED if the files no longer show the moment. */
MUST_CHECK pith_status verify_shards(pith_db *db, uint64_t sequence, const struct pace *pace,
                                     struct shard_digest digests[PITH_MAX_SHARDS]);

/* Errors: DATA_LOSS, which blames `what`. */
MUST_CHECK pith_status verify_totals(const struct shard_digest *digests, uint32_t count,
                                     uint64_t nodes, uint64_t edges, const char *what);

/* Reads every page of a file. */
MUST_CHECK pith_status verify_pages(struct paged_file *file, const struct pace *pace);

#endif
