/* The lines that were typed into shells, kept in a file that only its owner can read. */
#ifndef PITH_TOOLS_SHELL_HISTORY_H
#define PITH_TOOLS_SHELL_HISTORY_H

#include <histedit.h>
#include <limits.h>

#include "runtime/status.h"

struct shell_history {
    History *lines;
    char path[PATH_MAX]; /* empty if there is no file */
};

/* A file that cannot be kept is only warned of. Close it even after a failure. */
MUST_CHECK pith_status shell_history_open(struct shell_history *kept);
void shell_history_close(struct shell_history *kept);

/* Passes over a line that is empty or starts with a blank. */
void shell_history_add(struct shell_history *kept, const char *line);

#endif
