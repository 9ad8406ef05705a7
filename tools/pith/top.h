/* pith top: a live view of a server's shards. */
#ifndef PITH_TOOLS_TOP_H
#define PITH_TOOLS_TOP_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status top_run(struct invocation *invocation, struct output *output);

#endif
