/* pith shell: commands without pith and DB, from a terminal or a pipe. */
#ifndef PITH_TOOLS_SHELL_H
#define PITH_TOOLS_SHELL_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status shell_run(struct invocation *invocation, struct output *output);

#endif
