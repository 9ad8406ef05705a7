/* A cluster whose servers are all in the test's own process, with a real etcd. */
#ifndef PITH_TESTS_CLUSTER_MEMBERS_FLEET_H
#define PITH_TESTS_CLUSTER_MEMBERS_FLEET_H

#include "cluster/cluster.h"
#include "store/query/database.h"
#include "tests/cluster/etcd/etcd_server.h"

enum {
    FLEET_MOST = 4
};

struct ship {
    struct path folder;
    struct held_port port;
    struct cluster *cluster; /* NULL while it is down */
    struct server *server;
    struct server_options services;
    pith_db *db;
};

struct fleet {
    const struct etcd_server *etcd;
    const char *name;
    struct tuning tuning;
    size_t count;
    unsigned order_patience_ms;
    struct ship ships[FLEET_MOST];
};

/* The caller sets the fields before the ships. It waits until the cluster is healthy. */
void fleet_start(struct fleet *fleet, uint32_t shards, uint32_t replicas);
void fleet_stop(struct fleet *fleet);

void fleet_launch(struct fleet *fleet, size_t index);
void fleet_halt(struct fleet *fleet, size_t index);

/* Through any server that is up. */
void fleet_admin(struct fleet *fleet, struct admin_request request);
/* Until it is healthy, and nothing is moving. Returns how many shards the servers have copied. */
uint64_t fleet_settle(struct fleet *fleet);

#endif
