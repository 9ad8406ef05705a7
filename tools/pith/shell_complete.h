/* What Tab offers in a shell: commands, options and choices, from the table of commands. */
#ifndef PITH_TOOLS_SHELL_COMPLETE_H
#define PITH_TOOLS_SHELL_COMPLETE_H

#include "runtime/arena.h"
#include "runtime/vector.h"
#include "store/pith.h"

struct completion {
    pith_bytes typed;           /* the start that the matches share with the line */
    VECTOR(pith_bytes) matches; /* the caller frees it, also after a failure */
};

/* `line` ends at the cursor. The completion starts zeroed, and points into the arena. */
MUST_CHECK pith_status shell_complete(pith_bytes line, struct arena *arena,
                                      struct completion *completion);

#endif
