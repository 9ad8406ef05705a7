/* pith import. */
#ifndef PITH_TOOLS_IMPORT_H
#define PITH_TOOLS_IMPORT_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status import_run(struct invocation *invocation, struct output *output);

#endif
