/* Callers that keep a fleet busy while the main thread watches it. Each makes its next call when
 * the last is answered, and takes the servers in turn, so they are all asked equally often.
 *
 * Reads are a corpus's gets and searches, and every answer is checked. A write adds an edge. */
#ifndef PITH_BENCH_CLUSTER_TRAFFIC_H
#define PITH_BENCH_CLUSTER_TRAFFIC_H

#include "bench/cluster/fleet.h"
#include "bench/load/corpus.h"

enum {
    TRAFFIC_MOST_CALLERS = 256,
    TRAFFIC_MOST_BATCH = 64,
};

struct traffic_plan {
    const struct corpus *corpus;
    struct client *clients[FLEET_MOST_SERVERS];
    size_t client_count;
    uint64_t readers;
    uint64_t writers;
    uint64_t batch; /* reads in a call */
    uint64_t search_percent;
    uint64_t seed;
};

/* Of reads or of writes. Latencies are of calls, whether they failed or not. */
struct flow {
    uint64_t answered;
    uint64_t failed; /* as unavailable, out of memory or out of time */
    double per_s;    /* answered */
    uint64_t p50_ns;
    uint64_t p99_ns;
    uint64_t max_ns;
};

struct traffic_figures {
    struct flow reads;
    struct flow writes;
};

/* Runs the callers for as long as `watch` takes, and then waits for their last calls.
 * Errors: those of `watch`; INTERNAL for a wrong answer; any other that is not counted. */
MUST_CHECK pith_status traffic_run(const struct traffic_plan *plan,
                                   pith_status (*watch)(void *context), void *context,
                                   struct traffic_figures *figures);

MUST_CHECK pith_status traffic_import(struct fleet *fleet, const struct corpus *corpus);

/* The write that callers make. Its ends must last as long as it does. */
pith_request traffic_write(pith_bytes src, pith_bytes dst);

/* Errors: INTERNAL unless the server has from `least` to `most` of those writes. */
MUST_CHECK pith_status traffic_check_writes(struct client *client, uint64_t least, uint64_t most);

#endif
