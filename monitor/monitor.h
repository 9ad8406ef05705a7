/* What a server tells of itself: Prometheus metrics over HTTP, and a log of slow calls. See
 * docs/operating.md. */
#ifndef PITH_MONITOR_MONITOR_H
#define PITH_MONITOR_MONITOR_H

#include "cluster/cluster.h"
#include "monitor/http.h"
#include "rpc/observer.h"

struct monitor;

struct monitor_options {
    pith_db *db;
    struct cluster *cluster; /* optional */
    uint64_t slow_ms;
    struct http_options http; /* with no address, there are no metrics */
};

/* Errors: those of http_start. */
MUST_CHECK pith_status monitor_start(const struct monitor_options *options,
                                     struct monitor **monitor);
/* After the server has stopped, and before the database is closed. NULL is allowed. */
void monitor_stop(struct monitor *monitor);

/* After the texts of `http.tls` have changed. They may not change during this, or the start. */
MUST_CHECK pith_status monitor_reload(struct monitor *monitor);

/* For the server's options. */
struct call_observer monitor_observer(struct monitor *monitor);

#endif
