/* The man page, made from the table of commands. */
#ifndef PITH_TOOLS_MAN_PAGE_H
#define PITH_TOOLS_MAN_PAGE_H

#include "tools/pith/output.h"

void man_page_write(struct output *output);

#endif
