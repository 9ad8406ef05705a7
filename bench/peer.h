/* A peer is another system, run by a program of its own so that pith-bench links none of them.
 * The program is pith-bench-NAME, beside pith-bench, and prints measurements as bench/report.h
 * does.
 */
#ifndef PITH_BENCH_PEER_H
#define PITH_BENCH_PEER_H

#include <limits.h>

#include "bench/report.h"

struct peer {
    char path[PATH_MAX];
};

/* Errors: NOT_FOUND if it was not built, for want of `package`. */
MUST_CHECK pith_status peer_find(const char *name, const char *package, struct peer *peer);

/* Runs it, and adds its measurements to the report. arguments[0] is its path; a NULL ends them. */
MUST_CHECK pith_status peer_run(const char *const *arguments, struct report *report);

#endif
