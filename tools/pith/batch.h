/* pith batch: a request from each line of standard input, and one line of JSON for each answer. */
#ifndef PITH_TOOLS_BATCH_H
#define PITH_TOOLS_BATCH_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status batch_run(struct invocation *invocation, struct output *output);

#endif
