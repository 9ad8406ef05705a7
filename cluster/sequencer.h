/* The primary's writer. It turns the writes of all the servers into groups, as a single server's
 * writer does. One replica of each shard works out a group's effects, and they are shipped to the
 * rest.
 *
 * Besides the errors of a write itself, it answers with:
 *   ABORTED or UNAVAILABLE   nothing was changed, and another attempt may well succeed
 *   UNKNOWN                  the group is in doubt
 *   FAILED_PRECONDITION      nothing was changed, since a shard has too few replicas
 */
#ifndef PITH_CLUSTER_SEQUENCER_H
#define PITH_CLUSTER_SEQUENCER_H

#include "cluster/messages.h"
#include "store/write/catalog.h"
#include "store/write/inbox.h"

MUST_CHECK pith_status sequencer_start(struct cluster *cluster);
/* Answers what was submitted, and frees it. */
void sequencer_stop(struct cluster *cluster);

/* Any thread. */
void sequencer_submit(struct cluster *cluster, struct submission *submission);

/* The transport for the SHARD_APPLY calls of the group that is under way. */
void sequencer_apply(struct cluster *cluster, struct shard_call *calls, size_t count,
                     struct arena *scratch);

/* Holds writes back, and gives a catalog of every shard. The caller releases the snapshot. It must
 * resume, even after a failure. */
MUST_CHECK pith_status sequencer_pause(struct cluster *cluster, struct catalog **catalog,
                                       struct call_context *snapshot, uint64_t *term);
void sequencer_resume(struct cluster *cluster);

#endif
