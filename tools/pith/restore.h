/* pith restore: checks a backup, and imports it into an empty database. */
#ifndef PITH_TOOLS_RESTORE_H
#define PITH_TOOLS_RESTORE_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status restore_run(struct invocation *invocation, struct output *output);

#endif
