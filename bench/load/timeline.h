/* What happened during a run, tick by tick, and the figures that follow from it. */
#ifndef PITH_BENCH_LOAD_TIMELINE_H
#define PITH_BENCH_LOAD_TIMELINE_H

#include "bench/load/schedule.h"

enum {
    TICK_NS = 100000000,
    TICKS_IN_A_SECOND = 10,
    LATENCY_STEPS = 32, /* in each doubling */
};

struct tick {
    /* The driver's. Requests are offered when they are due, whenever they are sent. */
    uint64_t offered;
    uint64_t answered;
    uint64_t refused;
    uint64_t queue_length; /* due and not yet answered or refused, at the tick's end */
    /* The watcher's, at the tick's end. */
    uint64_t resident_bytes;
    uint8_t rungs[CORPUS_MOST_SHARDS];
};

/* Starts zeroed but for the first three. */
struct timeline {
    uint32_t shards;
    size_t tick_count;
    struct tick *ticks; /* and one more, for all that comes after the end */
    uint8_t first_rungs[CORPUS_MOST_SHARDS];
    uint64_t unsent; /* due, but the run ended before there was room for them */
    uint64_t checked;
    uint64_t latencies[64 * LATENCY_STEPS];
};

struct tick_range {
    size_t first;
    size_t end;
};

struct rung_changes {
    uint64_t count;
    /* Changes against the direction of the shard's last one, unless the hot spot moved between. */
    uint64_t reversals;
};

struct tick *timeline_tick(const struct timeline *timeline, uint64_t time_ns);

void timeline_add_latency(struct timeline *timeline, uint64_t latency_ns);

/* The latency that so many in a thousand did not exceed, rounded up by at most 3%. */
uint64_t timeline_percentile_ns(const struct timeline *timeline, uint64_t per_thousand);

/* The counts are summed, and the queue length is the longest. */
struct tick timeline_sum(const struct timeline *timeline, struct tick_range range);

struct rung_changes timeline_changes(const struct timeline *timeline,
                                     const struct schedule *schedule, struct tick_range range);

/* How many of the ticks pass until the queue, after its peak, holds under 10 ms of arrivals: 0 if
 * it always does, and SIZE_MAX if it never drains. */
size_t timeline_drain_ticks(const struct timeline *timeline, struct tick_range range);

#endif
