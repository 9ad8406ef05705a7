/* Times a fixed list of operations, whatever the workload and whatever system runs it.
 *
 * A thread makes its next call when the last one is answered, or later if the trial is paced. A
 * latency is that of a call, which may hold a batch, and includes reading the answers. */
#ifndef PITH_BENCH_MEASURE_H
#define PITH_BENCH_MEASURE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "bench/crowd.h"

/* What was answered. Tallies add up, so the order of calls does not matter. */
struct tally {
    uint64_t rows;
    uint64_t digest;
};

struct trial {
    const char *mode;
    uint64_t operations;
    uint64_t batch; /* operations in a call */
    uint64_t threads;
    /* Runs operations `first` to `first + count - 1`, and adds their answers to the tally. */
    pith_status (*call)(void *context, size_t first, size_t count, struct tally *tally);
    void *context;
    bool cold;                  /* no warm-up */
    struct crowd_events events; /* optional: with these, the threads are members of a crowd */
    /* The rest are optional, and for one thread. With an interval, calls are due that far apart,
     * and one that is held up by those before it counts the wait in its latency. */
    uint64_t interval_ns;
    const atomic_bool *stop; /* once it is set, no call but the first starts */
};

struct measurement {
    char mode[32];
    uint64_t operations;
    uint64_t batch;
    uint64_t threads;
    uint64_t elapsed_ns;
    uint64_t cpu_ns; /* of the whole process */
    uint64_t p50_ns;
    uint64_t p99_ns;
    uint64_t p999_ns;
    uint64_t max_ns;
    struct tally tally;
    uint64_t state_digest; /* of what was left, after a workload that writes */
};

/* Unless the trial is cold, warms up on the last tenth of the operations. Then times them all. */
MUST_CHECK pith_status measure(const struct trial *trial, struct measurement *measurement);

/* Waits until this process's other threads have stopped working.
 * Errors: DEADLINE_EXCEEDED after ten minutes. */
MUST_CHECK pith_status measure_await_quiet(void);

/* The most memory that this process has had resident, since it last forgot. */
MUST_CHECK pith_status measure_peak_bytes(uint64_t *bytes);
void measure_forget_peak(void);
/* The same for another process, since it started. */
MUST_CHECK pith_status measure_peak_bytes_of(pid_t process, uint64_t *bytes);

#endif
