/* Reads a file of lines of `name = value`. It knows none of the names.
 *
 * The text is UTF-8, UTF-16 or UTF-32, with any kind of line end. A # at the start of
 * a line or after a blank starts a comment. A value may stand in single or double quotes. */
#ifndef PITH_TOOLS_CONFIG_FILE_H
#define PITH_TOOLS_CONFIG_FILE_H

#include "runtime/arena.h"
#include "store/pith.h"

/* The value is followed by a NUL, and lives in the arena. */
typedef pith_status (*config_visitor)(void *context, pith_bytes name, pith_bytes value);

/* Errors: INVALID_ARGUMENT, naming the file and any line, also for a file that cannot be read. */
MUST_CHECK pith_status config_file_read(const char *path, struct arena *arena, config_visitor visit,
                                        void *context);

#endif
