/* pith backup. */
#ifndef PITH_TOOLS_BACKUP_H
#define PITH_TOOLS_BACKUP_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status backup_run(struct invocation *invocation, struct output *output);

#endif
