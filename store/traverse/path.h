/* Shortest paths, searched for from both ends. */
#ifndef PITH_STORE_TRAVERSE_PATH_H
#define PITH_STORE_TRAVERSE_PATH_H

#include "store/traverse/engine.h"

enum {
    FROM_SOURCE,
    FROM_TARGET,
    SIDES
};

/* In the engine's purse. It is empty if there is no path. */
struct trail {
    uint64_t *numbers;
    double *distances;
    size_t count;
};

/* `ends` are the numbers of the request's two nodes, which differ. */
MUST_CHECK pith_status find_lightest_path(struct engine *engine, const pith_path *request,
                                          const uint64_t ends[SIDES], struct trail *trail);

MUST_CHECK pith_status trail_make(struct engine *engine, size_t count, struct trail *trail);

#endif
