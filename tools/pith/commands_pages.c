/* The commands that describe pith itself. */
#include "tools/pith/command_tables.h"
#include "tools/pith/pages.h"

const struct command page_commands[] = {
    {
        .name = "completion",
        .has_no_database = true,
        .arguments = {{"SHELL", ARITY_ONE}},
        .last_choices = "bash",
        .summary = "Print a script that makes bash complete pith's words",
        .details = "SHELL is bash. To use it at once: source <(pith completion bash)",
        .example = "pith completion bash",
        .run = pages_completion_run,
    },
    {
        .name = "manual",
        .has_no_database = true,
        .summary = "Print the man page, in roff",
        .details = "To read it: pith manual | man -l -",
        .example = "pith manual",
        .run = pages_manual_run,
    },
    {0},
};
