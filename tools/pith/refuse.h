/* For a command line, a setting or a file of them that cannot be used. */
#ifndef PITH_TOOLS_PITH_REFUSE_H
#define PITH_TOOLS_PITH_REFUSE_H

#include "runtime/status.h"

#define REFUSE(...) status_new(STATUS_INVALID_ARGUMENT, __VA_ARGS__)

#endif
