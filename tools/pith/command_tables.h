/* The parts of the table of commands. Each ends with an entry that has no name. */
#ifndef PITH_TOOLS_COMMAND_TABLES_H
#define PITH_TOOLS_COMMAND_TABLES_H

#include "tools/pith/commands.h"

#define RESULT_OPTIONS OPTION_LIMIT, OPTION_COUNT, OPTION_TIMEOUT
#define WRITE_OPTIONS OPTION_REQUEST_ID, OPTION_RELAXED, OPTION_TIMEOUT

extern const struct command database_commands[];
extern const struct command graph_commands[];
extern const struct command text_commands[];
extern const struct command cluster_commands[];
extern const struct command page_commands[];

#endif
