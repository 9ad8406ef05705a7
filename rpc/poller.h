/* A thread that lets the gRPC core read its sockets now and then.
 *
 * The core reads only while some thread waits on a queue, and a blocking client does not wait while
 * its caller is busy with a page of rows or an input. The answer to a keepalive ping would lie
 * unread, and a sound connection be closed. On Linux all sockets share one epoll set, so waiting on
 * any queue will do.
 */
#ifndef PITH_RPC_POLLER_H
#define PITH_RPC_POLLER_H

#include <stdint.h>

#include "runtime/status.h"

struct poller;

MUST_CHECK pith_status poller_start(uint32_t period_ms, struct poller **poller);
/* NULL is allowed. */
void poller_stop(struct poller *poller);

/* Sleeps on the calling thread, while the core reads and connects. */
void poller_sleep(uint64_t duration_ns);

#endif
