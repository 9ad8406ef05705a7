/* The help pages, made from the table of commands. */
#ifndef PITH_TOOLS_HELP_H
#define PITH_TOOLS_HELP_H

#include "tools/pith/commands.h"
#include "tools/pith/output.h"

void help_overview(struct output *output);
void help_command(struct output *output, const struct command *command);

/* Lists a group's commands. False, with nothing written, if there is no such group. */
bool help_group(struct output *output, pith_bytes group);

/* The one line "Usage: pith ...". */
void help_usage(struct output *output, const struct command *command);

#endif
