/* The steps that put copies of shards into a replica's database, from its transfer folder. They are
 * for whoever has the logs. */
#ifndef PITH_STORE_REPLICA_INSTALL_H
#define PITH_STORE_REPLICA_INSTALL_H

#include "store/replica/shard_copy.h"
#include "store/write/logs.h"

/* Adds what an import built, as the group with this header. The logs hold only that group's
 * records, and go in the same step. */
MUST_CHECK pith_status install_import(struct logs *logs, const struct shard_copy *copies,
                                      size_t count, const struct wal_header *header);

/* Puts the copy in place of all that the shard has. With no copy, that leaves it empty. */
MUST_CHECK pith_status install_replacement(struct logs *logs, uint32_t shard,
                                           const struct shard_copy *copy);

#endif
