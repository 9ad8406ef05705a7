/* An analysis's progress, and after its rows its summary, on standard error. */
#ifndef PITH_TOOLS_WATCH_H
#define PITH_TOOLS_WATCH_H

#include "tools/pith/database.h"
#include "tools/pith/progress.h"

struct watch {
    struct progress progress;
    struct database *database;
    const pith_analyze *analyze;
    uint64_t started_ns;
    char summary[512]; /* empty until it has come */
};

/* Makes the request ask for progress, and the database bring that here. */
void watch_start(struct watch *watch, struct database *database, pith_analyze *analyze);
void watch_finish(struct watch *watch, bool succeeded);

#endif
