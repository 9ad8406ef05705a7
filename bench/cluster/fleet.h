/* Servers on the loopback address, with an etcd of their own, in a scratch folder. They run the
 * `pith` that is beside this program. Only the main thread, but for the clients. */
#ifndef PITH_BENCH_CLUSTER_FLEET_H
#define PITH_BENCH_CLUSTER_FLEET_H

#include "bench/cluster/child.h"
#include "bench/target.h"

enum {
    FLEET_SERVERS = 3, /* at first */
    FLEET_MOST_SERVERS = 4,
    FLEET_LEASE_S = 3,
    FLEET_GRACE_S = 1,
    FLEET_TIMEOUT_MS = 30000, /* for a request */
};

struct fleet_plan {
    const char *scratch_parent;
    uint64_t cores; /* for each server */
    uint64_t shards;
    uint32_t replicas;                       /* 0 is one server, and no cluster */
    uint64_t memory_mib[FLEET_MOST_SERVERS]; /* 0 is a server's default, here and next */
    uint64_t repair_mib_per_s;
};

struct fleet_server {
    struct child child;
    struct port port;
    char directory[PATH_MAX];
    struct target target; /* a client of this server alone */
};

struct fleet {
    struct fleet_plan plan;
    char folder[PATH_MAX];
    struct child etcd;
    struct port etcd_ports[2]; /* for clients, and for peers */
    struct fleet_server servers[FLEET_MOST_SERVERS];
    size_t count;
};

/* A server as the cluster's status shows it. Its replicas are added up. */
struct server_view {
    bool is_live;
    bool is_primary;
    bool is_changing;
    uint32_t replicas; /* in sync */
    pith_rung lowest_rung;
    pith_rung highest_rung;
    uint64_t calls;
    uint64_t queue_length;
    uint64_t page_reads;
    uint64_t resident_bytes;
    uint64_t disk_bytes;
    uint64_t repairs;
    uint64_t repair_bytes;
    uint64_t repair_millis;
};

struct fleet_view {
    bool is_settled; /* healthy, with a primary, and no replica is coming or going */
    size_t live_count;
    size_t primary; /* among the servers */
    struct server_view servers[FLEET_MOST_SERVERS];
};

/* Waits until it takes requests. */
MUST_CHECK pith_status fleet_start(struct fleet *fleet, const struct fleet_plan *plan);

/* Kills the processes and removes their files. Also after a failure to start. */
MUST_CHECK pith_status fleet_stop(struct fleet *fleet);

/* Starts one more server, and waits until the cluster has seen it. */
MUST_CHECK pith_status fleet_grow(struct fleet *fleet);

/* These four go through the first server that is running. */
MUST_CHECK pith_status fleet_order(struct fleet *fleet, struct admin_request request,
                                   struct fleet_view *view);
MUST_CHECK pith_status fleet_look(struct fleet *fleet, struct fleet_view *view);
/* The summary is optional. */
MUST_CHECK pith_status fleet_import(struct fleet *fleet, const pith_input *inputs, size_t count,
                                    pith_import_summary *summary);
/* For every replica, and waits until they are on it. */
MUST_CHECK pith_status fleet_set_rung(struct fleet *fleet, pith_rung setting);

/* Looks until `is_reached`. Errors: DEADLINE_EXCEEDED after half an hour. */
MUST_CHECK pith_status fleet_await(struct fleet *fleet,
                                   bool (*is_reached)(void *context, const struct fleet_view *view),
                                   void *context);

/* Sleeps. Errors: CANCELLED after an interruption; ABORTED if a process has ended by itself. */
MUST_CHECK pith_status fleet_wait(struct fleet *fleet, uint64_t duration_ms);

#endif
