/* Gives each file of an import the options that say how to read it.
 *
 * 1. Where an option stands among the files means nothing.
 * 2. An option is for every file that it can concern, unless its value starts with FILE=, where
 *    FILE is a path as the command gave it. Then it is for that file, and wins there.
 * 3. An option that would do nothing, or could mean two things, is refused.
 */
#ifndef PITH_TOOLS_READING_H
#define PITH_TOOLS_READING_H

#include "tools/pith/inputs.h"

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status reading_apply(const struct invocation *invocation, struct inputs *inputs);

#endif
