/* An import into a cluster. Any server passes it on to the primary, which builds the segments once.
 * The replicas fetch theirs, and one group that touches every shard then adds them all. */
#ifndef PITH_CLUSTER_IMPORTING_H
#define PITH_CLUSTER_IMPORTING_H

#include "cluster/state.h"

/* Fits struct import_service. */
MUST_CHECK pith_status importing_run(void *context, const pith_import_options *options,
                                     pith_import_summary *summary);

#endif
