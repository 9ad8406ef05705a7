/* Sends a schedule's requests as jobs, without waiting for answers, and records what happens.
 *
 * It wakes four times a millisecond, and sends what is due for each shard as one job. Requests that
 * find the window full wait their turn in order. All such waits count in latencies and queues. */
#ifndef PITH_BENCH_LOAD_DRIVER_H
#define PITH_BENCH_LOAD_DRIVER_H

#include "bench/load/timeline.h"

enum {
    DRIVER_MOST_WINDOW = 8192
};

struct drive {
    pith_db *db;
    const struct corpus *corpus;
    const struct schedule *schedule;
    uint64_t window; /* the most requests that are in the store at once */
};

/* Fills a timeline, whose ticks the caller frees even after a failure.
 * Errors: any from a request but RESOURCE_EXHAUSTED, which is counted; INTERNAL for a wrong answer.
 */
MUST_CHECK pith_status driver_run(const struct drive *drive, struct timeline *timeline);

#endif
