/* Times one workload in each of the access modes that the user asked for. */
#ifndef PITH_BENCH_MODES_H
#define PITH_BENCH_MODES_H

#include "bench/report.h"
#include "bench/target.h"

struct modes {
    const char *database; /* a directory or an address */
    const char *names;    /* with commas between; NULL is all that suit the database */
    uint64_t batch;
    uint64_t threads;    /* callers over gRPC */
    uint64_t memory_mib; /* 0 is the default budget */
    uint64_t cores;
    const char *scratch_parent;
    bool wanted[ACCESS_MODES]; /* set by modes_choose */
};

/* `shape` gives the mode's name, the batch and the threads. */
struct timed_workload {
    pith_status (*measure)(const void *context, const struct target *target,
                           const struct access_mode *mode, struct trial shape,
                           struct measurement *measurement);
    const void *context;
};

/* Errors: INVALID_ARGUMENT for an unknown name, for an in-process mode of an address, and unless
 * exactly one mode is named for writing to an address. */
MUST_CHECK pith_status modes_choose(struct modes *modes, bool writes);

/* `target` is the open database. If the report has writes and it is a directory, each run has a new
 * copy instead, and a run with several callers follows one with a single caller. */
MUST_CHECK pith_status modes_run(const struct modes *modes, struct target *target,
                                 struct timed_workload workload, struct report *report);

#endif
