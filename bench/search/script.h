/* A list of requests that are all made before any is timed.
 *
 * Every row of every answer goes into the digest, with the number of its request but not its place
 * among the rows: finds and neighbours come in any order. */
#ifndef PITH_BENCH_SEARCH_SCRIPT_H
#define PITH_BENCH_SEARCH_SCRIPT_H

#include "bench/modes.h"
#include "runtime/arena.h"

enum {
    SCRIPT_MOST_REQUESTS = 10000000
};

struct script {
    const char *name;
    pith_request *requests; /* reads, and puts of nodes */
    size_t count;
    struct arena arena; /* holds the requests, and what they point to */
};

/* Makes room for the requests. The caller frees the arena, even after a failure. */
MUST_CHECK pith_status script_start(struct script *script, const char *name, size_t count);

/* Times it in each mode, and prints a table under its name, or JSON. One that writes is run cold,
 * and its nodes are then read back. Errors: INTERNAL if the modes disagree. */
MUST_CHECK pith_status script_time(const struct script *script, const struct modes *modes,
                                   struct target *target, bool json);

/* Prints each request as a line of JSON, so that its answer can be worked out elsewhere. */
MUST_CHECK pith_status script_list(const struct script *script);

#endif
