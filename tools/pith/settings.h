/* Options from the environment and from a file. The command line wins, and then the environment.
 *
 * Only options marked `is_setting` can come this way, so that the words of a query or a write mean
 * the same everywhere. One that does not concern the command, or its kind of DB, is passed over. */
#ifndef PITH_TOOLS_SETTINGS_H
#define PITH_TOOLS_SETTINGS_H

#include "tools/pith/invocation.h"

/* Adds them to the invocation of a command line. Errors: INVALID_ARGUMENT, naming the variable, or
 * the file and line. */
MUST_CHECK pith_status settings_apply(struct invocation *invocation);

#endif
