/* When each request is due, and what it asks. A schedule does not depend on the answers. */
#ifndef PITH_BENCH_LOAD_SCHEDULE_H
#define PITH_BENCH_LOAD_SCHEDULE_H

#include "bench/load/corpus.h"

enum scenario {
    SCENARIO_STEADY,
    SCENARIO_SPIKE,  /* three times the rate for a while, from half-way */
    SCENARIO_RAMP,   /* five equal steps, from three tenths of the rate to all of it */
    SCENARIO_MOVING, /* after each third of the time, the shards' ranks are reversed */
};

struct schedule {
    enum scenario scenario;
    uint64_t per_s; /* 0 saturates: a request is due whenever there is room for it */
    uint64_t duration_ns;
    uint64_t spike_ns;
    /* Zipf exponents, below 1. Shard 0 starts as the hottest. */
    double shard_skew;
    double key_skew;
    bool is_even; /* in place of Poisson arrivals */
    uint64_t seed;
    /* Set by schedule_draw, and freed by the caller. They repeat, so that sending costs little. */
    struct arrival *arrivals;
};

/* Zeroed, it is at the start. */
struct schedule_cursor {
    uint64_t index;
    double due_ns;
};

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status schedule_parse_scenario(const char *name, enum scenario *scenario);

MUST_CHECK pith_status schedule_draw(struct schedule *schedule, const struct corpus *corpus);

/* How often the hot spot has moved by then. */
unsigned schedule_moves(const struct schedule *schedule, uint64_t time_ns);

/* Gives the operation at the cursor, and moves that on. */
struct corpus_operation schedule_take(const struct schedule *schedule, uint32_t shards,
                                      struct schedule_cursor *cursor);

#endif
