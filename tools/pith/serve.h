/* pith serve. */
#ifndef PITH_TOOLS_SERVE_H
#define PITH_TOOLS_SERVE_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

#define SERVE_DEFAULT_ADDRESS "127.0.0.1:7484"

MUST_CHECK pith_status serve_run(struct invocation *invocation, struct output *output);

#endif
