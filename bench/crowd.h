/* Many callers on one thread, as in a client with an event loop. Each has its own stack, so that it
 * can be written as if it blocked. */
#ifndef PITH_BENCH_CROWD_H
#define PITH_BENCH_CROWD_H

#include <stddef.h>

#include "runtime/status.h"

struct crowd_member;

struct crowd_events {
    /* Blocks until a member that is in crowd_wait can go on, and gives that one. */
    struct crowd_member *(*await)(void *context);
    void *context;
};

/* Runs `body` once for each index below `count`, and returns when all have ended. */
MUST_CHECK pith_status crowd_run(size_t count, void (*body)(void *context, size_t index),
                                 void *context, struct crowd_events events);

/* The member that is running on this thread, or NULL. */
struct crowd_member *crowd_self(void);

/* Lets the others run until the events give this member. */
void crowd_wait(void);

#endif
