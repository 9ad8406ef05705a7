/* Watches the jobs that the server runs. Link with --wrap=job_start and --wrap=job_free. */
#ifndef PITH_TESTS_RPC_JOB_PROBE_H
#define PITH_TESTS_RPC_JOB_PROBE_H

#include <stdatomic.h>
#include <stdint.h>

struct job_probe {
    atomic_long started;
    atomic_long running;
    atomic_long unfreed;
    atomic_long pages;
    atomic_long last_code;             /* of the last request of the last job to end */
    _Atomic uint64_t last_deadline_ns; /* of the last job to start */

    /* For the test to set. */
    atomic_bool holding;  /* a job that ends waits, and its actor with it, before it says so */
    atomic_bool refusing; /* no job starts, as if too many were running */
};

extern struct job_probe job_probe;

/* Bails out if that takes a minute. */
void await_value(const atomic_long *counter, long value);

/* Waits until the counter has stood still for a while, and returns it. */
long await_standstill(const atomic_long *counter);

#endif
