/* SIGINT and SIGTERM as a request to stop, for commands that have something to put in order.
 * If that takes too long, another signal a second or more after the first ends the process.
 * Until they are caught, the signals keep their usual effect and there is never a request. */
#ifndef PITH_TOOLS_STOP_H
#define PITH_TOOLS_STOP_H

#include <pthread.h>
#include <stdbool.h>

#include "runtime/status.h"

MUST_CHECK pith_status stop_catch_signals(void);
bool stop_is_requested(void);

/* Waits for a request to stop, or until `descriptor`, unless it is -1, can be read. */
MUST_CHECK pith_status stop_wait(int descriptor);

/* Waits for a request to stop, but no longer than `pause_ms`. */
void stop_pause(int pause_ms);

/* As read(2), but it waits even if the descriptor is non-blocking. Errors: CANCELLED. */
MUST_CHECK pith_status stop_or_read(int descriptor, const char *name, char *buffer, size_t capacity,
                                    size_t *size);

/* A thread that passes a request to stop on to work that cannot look for one. */
struct stop_relay {
    void (*cancel)(void *context); /* called at most once, and never after stop_relay_end */
    void *context;
    pthread_t thread;
    int end_descriptor;
};

/* The caller sets the first two fields. After a failure there is nothing to end. */
MUST_CHECK pith_status stop_relay_start(struct stop_relay *relay);
void stop_relay_end(struct stop_relay *relay);

#endif
