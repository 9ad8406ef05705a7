/* Logs the calls that are slow, or that fail by a fault of the server. A thread of its own writes
 * the lines, so that a blocked standard error stops no call. It writes a few a second at most. */
#ifndef PITH_MONITOR_CALL_LOG_H
#define PITH_MONITOR_CALL_LOG_H

#include "rpc/observer.h"

struct call_log;

MUST_CHECK pith_status call_log_start(struct call_log **log);
/* NULL is allowed. */
void call_log_stop(struct call_log *log);

/* Any thread. A call with no reads or writes, such as a stream that stays open, is never slow. */
void call_log_add(struct call_log *log, const struct observed_call *call, bool is_slow);

#endif
