/* Logs slow calls from a thread of its own, so that a log that blocks holds up no request. It
 * writes a few a second at most, and says how many it passed over. */
#ifndef PITH_MONITOR_SLOW_LOG_H
#define PITH_MONITOR_SLOW_LOG_H

#include "rpc/observer.h"

struct slow_log;

MUST_CHECK pith_status slow_log_start(struct slow_log **log);
/* NULL is allowed. */
void slow_log_stop(struct slow_log *log);

/* Any thread. It passes over calls that hold no reads or writes, such as streams that stay open. */
void slow_log_add(struct slow_log *log, const struct observed_call *call);

#endif
