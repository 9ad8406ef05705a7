/* What `load` and `skew` share: their options, a scratch database, and a run on it. */
#ifndef PITH_BENCH_LOAD_RIG_H
#define PITH_BENCH_LOAD_RIG_H

#include <limits.h>

#include "bench/load/driver.h"
#include "bench/options.h"

#define RIG_HELP                                                                               \
    "  --memory MIB     the budget (three quarters of the text, or the least there may be)\n"  \
    "  --shards N       (20)\n"                                                                \
    "  --shard-skew X   Zipf exponent over the shards, from 0 for uniform to below 1 (0.99)\n" \
    "  --key-skew X     the same over a shard's records (0)\n"                                 \
    "  --window N       the most requests in the store; the rest wait in the driver (256)\n"   \
    "  --seed N         (1)\n"                                                                 \
    "  --scratch DIR    where to make the database (the current folder)\n"                     \
    "  --log            show the manager's decisions\n"                                        \
    "  --json           print JSON Lines, which `pith-bench plot` draws\n"

struct rig {
    uint64_t memory_mib;
    uint64_t window;
    bool json;
    struct schedule schedule;
    struct corpus corpus;
    char directory[PATH_MAX];
};

/* How the rungs are chosen. */
struct regime {
    pith_rung setting;
    pith_rung top_rung; /* for PITH_RUNG_AUTO */
};

struct rig_command {
    const char *help;
    const struct bench_option *options; /* besides those of RIG_HELP */
    size_t option_count;
    /* Called with the options read, and then with the database made. */
    pith_status (*prepare)(void *context, struct rig *rig);
    pith_status (*run)(void *context, struct rig *rig);
    void *context;
};

MUST_CHECK pith_status rig_main(const struct rig_command *command, int argc, char **argv);

/* Opens the database afresh, brings it to the regime, and runs the schedule. The caller frees the
 * ticks. Errors: RESOURCE_EXHAUSTED if the setting does not fit; those of driver_run. */
MUST_CHECK pith_status rig_run(const struct rig *rig, struct regime regime,
                               struct timeline *timeline);

/* Prints members of a JSON object, each after a comma. */
void rig_print_workload(const struct rig *rig);

/* Prints each shard's rung: as a JSON array, or as words. */
void rig_print_rungs(const struct rig *rig, const uint8_t *rungs);

#endif
