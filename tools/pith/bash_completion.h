/* The script that completes pith in bash, made from the table of commands. */
#ifndef PITH_TOOLS_BASH_COMPLETION_H
#define PITH_TOOLS_BASH_COMPLETION_H

#include "tools/pith/output.h"

void bash_completion_write(struct output *output);

#endif
