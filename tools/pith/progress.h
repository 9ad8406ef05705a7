/* A long job's progress and notes, on standard error. On a terminal the progress is one line that
 * is redrawn; elsewhere it is a line every few seconds. */
#ifndef PITH_TOOLS_PROGRESS_H
#define PITH_TOOLS_PROGRESS_H

#include "tools/pith/output.h"

struct progress {
    struct output messages;
    uint64_t shown_at_ns;
    bool is_drawn;
};

void progress_start(struct progress *progress);
void progress_show(struct progress *progress, const char *line);
void progress_note(struct progress *progress, const char *line);
/* These two leave the terminal's line empty. */
void progress_hide(struct progress *progress);
void progress_finish(struct progress *progress);

#endif
