/* Lists of operations in the proportions of Table 2 of the ZipG paper, and their timing. */
#ifndef PITH_BENCH_TAO_WORKLOAD_H
#define PITH_BENCH_TAO_WORKLOAD_H

#include "bench/measure.h"
#include "bench/tao/operation.h"

enum {
    TAO_USUAL_OPERATIONS = 200000,
    TAO_MOST_OPERATIONS = 100000000,
    TAO_USUAL_BATCH = 256,
};

struct tao_workload {
    uint64_t seed;
    uint64_t count;
    const char *mix;  /* "reads", "tao" or "linkbench" */
    const char *only; /* optional: the name of one kind of operation, in place of them all */
    /* Set by tao_workload_choose: */
    const struct tao_mix *proportions;
    enum tao_kind only_kind; /* or TAO_KINDS */
    bool writes;
    /* Set by tao_workload_draw, and freed by the caller: */
    struct tao_operation *operations;
};

/* Errors: INVALID_ARGUMENT for an unknown name. */
MUST_CHECK pith_status tao_workload_choose(struct tao_workload *workload);

/* How many nodes there are. Errors: INVALID_ARGUMENT if the data set is not `social`. */
MUST_CHECK pith_status tao_count_people(struct tao_system system, uint64_t *nodes);

/* It only reads from `system`, to find some edges that exist, in a way that gives the same
 * operations on any system with the same data. */
MUST_CHECK pith_status tao_workload_draw(struct tao_workload *workload, struct tao_system system);

/* `shape` gives all but the call. If it has operations, of one to a call, the list is repeated or
 * cut to that many. A workload that writes is run once, cold, and what it wrote is then read. */
MUST_CHECK pith_status tao_workload_measure(const struct tao_workload *workload,
                                            struct tao_system system, struct trial shape,
                                            struct measurement *measurement);

#endif
