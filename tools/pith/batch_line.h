/* From one line of a batch to its request. */
#ifndef PITH_TOOLS_BATCH_LINE_H
#define PITH_TOOLS_BATCH_LINE_H

#include "runtime/arena.h"
#include "store/pith.h"

/* The request points only into the arena. Errors: INVALID_ARGUMENT, and those of reading --file. */
MUST_CHECK pith_status batch_line_parse(pith_bytes line, struct arena *arena,
                                        pith_request *request);

#endif
