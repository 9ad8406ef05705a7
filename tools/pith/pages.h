/* The commands that print a page made from the table of commands: completion and manual. */
#ifndef PITH_TOOLS_PAGES_H
#define PITH_TOOLS_PAGES_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status pages_completion_run(struct invocation *invocation, struct output *output);
MUST_CHECK pith_status pages_manual_run(struct invocation *invocation, struct output *output);

#endif
