/* What operators ask of a cluster. Any server edits the map itself, and tries again if another was
 * first. */
#ifndef PITH_CLUSTER_ADMIN_H
#define PITH_CLUSTER_ADMIN_H

#include "cluster/state.h"

/* Fits struct admin_service. */
MUST_CHECK pith_status admin_run(void *context, const struct admin_request *request,
                                 const struct pace *pace, struct arena *arena,
                                 struct cluster_status *status);

#endif
