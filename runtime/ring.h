/* An actor's io_uring: where its I/O goes, and where it sleeps. Where the kernel refuses io_uring,
 * as in many containers, or PITH_IO=threads is set, helper threads do the I/O. Private to runtime/.
 */
#ifndef PITH_RUNTIME_RING_H
#define PITH_RUNTIME_RING_H

#include "runtime/io.h"
#include "runtime/status.h"

struct ring;

MUST_CHECK pith_status ring_open(struct ring **ring);
void ring_close(struct ring *ring);

/* On a fiber. The call's waiter is told when it has a result. */
void ring_submit(struct ring *ring, struct io_call *call);

/* Hands new calls to the kernel and collects finished ones, without waiting. */
void ring_poll(struct ring *ring);

/* Waits for a call to finish, for ring_wake, or for a timeout that is not 0. It may return early.
 */
void ring_sleep(struct ring *ring, unsigned timeout_ms);

/* Any thread. */
void ring_wake(struct ring *ring);

#endif
