/* An import's progress in words, with the rate and the time left in its stage. */
#ifndef PITH_TOOLS_IMPORT_PROGRESS_H
#define PITH_TOOLS_IMPORT_PROGRESS_H

#include "store/pith.h"

/* The first report of the current stage, which rates are measured from. Zeroed before any. */
struct import_pace {
    pith_import_progress first;
    uint64_t first_ns;
};

struct progress_line {
    char text[128];
};

/* Such as "reading: 30.0 MB of 120.0 MB (25%), 15.0 MB/s, 6 s left". */
struct progress_line import_progress_describe(struct import_pace *pace,
                                              const pith_import_progress *state, uint64_t now_ns);

#endif
